// Package setuptest builds the setup of a small run, for tests that need no lab.
package setuptest

import (
	"testing"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// protocol has a scenario and no peers.
type protocol struct {
	node.Protocol
	scenario node.Scenario
}

func (p *protocol) NewScenario(node.World) (node.Scenario, error) { return p.scenario, nil }

// Data is the one type that the scenario may hand out.
type Data struct{ N int64 }

// New sets up the quickstart on sim, with a scenario and some KEY=VALUE settings.
func New(t *testing.T, scenario node.Scenario, sets ...string) (*setup.Setup, *setup.World) {
	t.Helper()
	family := node.Family{Name: "test", Payloads: []node.Message{Data{}}, Variants: []string{"locaware"}, New: func(string) node.Protocol { return &protocol{scenario: scenario} }}
	plan, err := experiment.Load("", append([]string{"engine=sim", "topology.model=plane"}, sets...), []node.Family{family})
	if err != nil {
		t.Fatal(err)
	}
	s, w, err := setup.New(t.Context(), &plan.Runs[0])
	if err != nil {
		t.Fatal(err)
	}
	return s, w
}
