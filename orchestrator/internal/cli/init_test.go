package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/node"
)

func TestInitNeverOverwrites(t *testing.T) {
	t.Chdir(t.TempDir())
	var out strings.Builder
	code := Execute(t.Context(), []string{"init"}, &out, &out, nil)
	if data, _ := os.ReadFile("quickstart.yaml"); code != 0 || !strings.Contains(string(data), "peers: 200") {
		t.Fatalf("exit %d: %s", code, &out)
	}
	if err := os.WriteFile("quickstart.yaml", []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	code = Execute(t.Context(), []string{"init", "quickstart"}, &out, &out, nil)
	if data, _ := os.ReadFile("quickstart.yaml"); code != exitBadInput || string(data) != "mine" {
		t.Errorf("exit %d left %q", code, data)
	}
}

func TestListShowsEachVariantsDefault(t *testing.T) {
	type params struct {
		node.Protocol
		TTL int `key:"ttl" help:"hops"`
	}
	family := node.Family{
		Name: "walk", Variants: []string{"ab", "abc"}, Metrics: []node.Metric{{Name: "steps", About: "steps taken"}},
		New: func(variant string) node.Protocol { return &params{TTL: len(variant)} },
	}
	var out strings.Builder
	code := Execute(t.Context(), []string{"list"}, &out, &out, []node.Family{family})
	for _, want := range []string{"protocol.name: ab, abc", "ttl  3  hops; 2 for ab", "steps taken", "quickstart", "stb-arm"} {
		if code != 0 || !strings.Contains(out.String(), want) {
			t.Errorf("exit %d, and no %q in\n%s", code, want, &out)
		}
	}
}
