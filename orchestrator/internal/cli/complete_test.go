package cli

import (
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/node"
)

func TestCompletion(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("lab.yaml", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	type params struct {
		node.Protocol
		Gait string `key:"gait" oneof:"slow,fast"`
	}
	family := node.Family{Name: "walk", Variants: []string{"amble", "stride"}, New: func(string) node.Protocol { return &params{} }}
	// The number is cobra's directive: 0 lets the shell look for paths, 2 adds no space, 4 no files, 16 folders only.
	for line, want := range map[string]string{
		"run l":                     "locaware locaware-paper lab.yaml :0",
		"run ../":                   ":0",
		"run tlc ":                  ":4",
		"up qu":                     "quickstart :0",
		"init tp":                   "tpt-c tpt-c-paper :4",
		"run --engine ":             "auto netem userspace sim :4",
		"up --engine ":              "auto netem userspace :4",
		"run --set access.d":        "access.delay= access.down= :6",
		"run --set topology.fi":     "topology.file= :6",
		"run --set topology.file=i": ":0",
		"run --set protocol.name=":  "protocol.name=amble protocol.name=stride protocol.name=command :0",
		"run --set protocol.gait=f": "protocol.gait=fast :0",
		"run --set device=stb-a":    "device=stb-arm :0",
		"energy out --device stb-d": "stb-dvr-2011 :0",
		"report ":                   ":16",
		"list ":                     "protocols experiments devices amble stride walk command :4",
		"topo gen -e qu":            "quickstart :0",
		"topo draw --to ":           "svg png :4",
		"topo gen --as-model ":      "waxman barabasi-albert :4",
	} {
		var out, log strings.Builder
		code := Execute(t.Context(), strings.Split("__complete "+line, " "), &out, &log, []node.Family{family})
		if got := strings.Join(strings.Fields(out.String()), " "); code != 0 || got != want {
			t.Errorf("%q: exit %d and %q, want %q", line, code, got, want)
		}
	}
}

func TestVersionAsCommandAndFlag(t *testing.T) {
	for _, arg := range []string{"version", "--version"} {
		var out strings.Builder
		code := Execute(t.Context(), []string{arg}, &out, &out, nil)
		if want := "peerbed devel\ncommit unknown\n" + runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH + "\n"; code != 0 || out.String() != want {
			t.Errorf("%s: exit %d and %q, want %q", arg, code, &out, want)
		}
	}
}
