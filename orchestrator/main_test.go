package orchestrator_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator"
)

// moody ends each query in the way that its variant names.
type moody struct {
	variant string
	env     node.Env
}

func (m *moody) NewPeer(env node.Env, _ node.Message) node.Peer { return &moody{m.variant, env} }
func (m *moody) NewScenario(node.World) (node.Scenario, error)  { return m, nil }

func (m *moody) Content(int) node.Message                { return nil }
func (m *moody) Ask(node.Arrival) (string, node.Message) { return "q", nil }
func (m *moody) Metrics(node.Span) map[string]float64    { return nil }

func (m *moody) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {}

func (m *moody) Start()                                { m.env.Ready() }
func (m *moody) Receive(node.Addr, node.Message)       {}
func (m *moody) Undeliverable(node.Addr, node.Message) {}
func (m *moody) Stop()                                 {}

func (m *moody) Query(q node.Query) {
	finish := func() { m.env.Finish(q.ID, node.Result{Hops: 2}) }
	switch m.variant {
	case "panics":
		panic("out of sorts")
	case "twice":
		m.env.After(7*time.Millisecond, finish)
		m.env.After(9*time.Millisecond, finish)
	case "late":
		m.env.After(5001*time.Millisecond, finish)
	}
}

func TestEveryQueryHasOneRowAndAFailureStopsNoOtherRun(t *testing.T) {
	family := node.Family{
		Name: "moody", Variants: []string{"panics", "twice", "late", "never"},
		New: func(variant string) node.Protocol { return &moody{variant: variant} },
	}
	dir := t.TempDir()
	file := filepath.Join(dir, "moods.yaml")
	if err := os.WriteFile(file, []byte("engine: sim\npeers: 5\nsweep: {protocol.name: [panics, twice, late, never]}\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	code := orchestrator.Run(t.Context(), []string{"run", file, "-o", dir}, &stdout, &stderr, family)
	if code != 1 || !strings.Contains(stderr.String(), "out of sorts") || !strings.Contains(stderr.String(), "1 of 4 runs failed: panics-seed1") {
		t.Fatalf("exit code %d\n%s", code, &stderr)
	}
	for variant, cells := range map[string]string{"twice": ",q,ok,local,0,2,7.000,", "late": ",q,timeout,,,,,", "never": ",q,timeout,,,,,"} {
		rows, _ := os.ReadFile(filepath.Join(dir, "runs", variant+"-seed1", "latency.csv"))
		if bytes.Count(rows, []byte(cells)) != 800 || bytes.Count(rows, []byte("\n")) != 801 {
			t.Errorf("%s does not have 800 rows with %q:\n%.300s", variant, cells, rows)
		}
	}
	if summary, _ := os.ReadFile(filepath.Join(dir, "summary.csv")); bytes.Count(summary, []byte("\n")) != 4 || bytes.Contains(summary, []byte("panics")) {
		t.Errorf("the summary is\n%s", summary)
	}
}
