package netem

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan/plantest"
)

// This follows the tables as the programs do.
func TestARoutesPartsAreRoundedOnlyOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := plantest.Network(t)
		tables, err := newTables(t.Context(), spec)
		if err != nil {
			t.Fatal(err)
		}
		n := len(spec.Hosts)
		for i, pair := range tables.pairs {
			from, to := i/n, i%n
			if from == to {
				continue
			}
			var route []int32
			var took time.Duration
			wait := func(step int) {
				if took += grid()[step]; !slices.Contains(tables.used, step) {
					t.Fatalf("step %d has no netem", step)
				}
			}
			wait(int(pair.First))
			row := tables.hops[tables.Place[to]]
			for h := row[tables.Place[from]]; int32(h.Link) != plan.Arrived; h = row[h.Next] {
				route = append(route, tables.Links[h.Link].Index)
				switch {
				case int(h.Link) >= tables.Limited:
				case h.Step == lastPart:
					wait(int(pair.Last))
				default:
					wait(int(h.Step))
				}
			}
			d, want := spec.Delay(from, to), spec.Backbone.AppendRoute(nil, from, to)
			if took < d || took > d+max(100*time.Microsecond, d/200) || !slices.Equal(route, want) {
				t.Fatalf("host %d reaches host %d over %v in %v, want %v in %v", from, to, route, took, want, d)
			}
		}
	})
}
