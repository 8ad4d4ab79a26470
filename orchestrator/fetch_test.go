package orchestrator_test

import (
	"strings"
	"testing"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/protocols/baseline"
)

type admitsNothing struct{ cache.Policy[string] }

func (admitsNothing) Admit(string, int64) bool { return false }

func TestOwnPolicyPlugsIntoAnyVariant(t *testing.T) {
	policies := node.Family{Name: "mine", Policies: map[string]cache.NewPolicy[string]{
		"never": func(capacity int64) cache.Policy[string] { return admitsNothing{cache.LRU[string](capacity)} },
	}}
	for policy, keeps := range map[string]bool{"lru": true, "never": false} {
		tr := newTrial(t)
		tr.families = []node.Family{baseline.Family(), policies}
		tr.command(0, "run", "--strict", "-o", tr.dir, "--engine=sim", "--set=task=fetch", "--set=protocol.name=edge", "--set=peers=4",
			"--set=topology.model=plane", "--set=objects.count=1", "--set=workload.rate=0.1", "--set=cache.policy="+policy)
		if rows := tr.read("latency.csv"); strings.Contains(rows, ",edge,") != keeps {
			t.Errorf("under %s:\n%s", policy, rows)
		}
	}
}
