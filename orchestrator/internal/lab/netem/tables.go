package netem

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// tables are a network's routes and delays, as the programs read them.
//
// A route's links with a rate cut its delay into parts. All but the last are rounded
// down to the grid, and the last makes up for that. So the sum is rounded only once.
type tables struct {
	plan.Routes
	// hops has the rows of Routes.Hops, each as long as the longest.
	hops [][]hop
	// pairs has a row for each sender.
	pairs []pair
	// used lists the steps of the grid that these name.
	used []int
}

// A pair has the steps of a route's first and last part. A route that has one part has only First.
type pair struct{ First, Last uint16 }

// A hop is a [plan.Hop]. If its link has a rate, Step is the part that follows it, or lastPart.
type hop struct{ Link, Next, Step uint32 }

const lastPart = math.MaxUint16

func newTables(ctx context.Context, spec network.Spec) (t tables, err error) {
	if t.Routes, err = plan.NewRoutes(ctx, spec); err != nil {
		return t, err
	}
	seen := make([]atomic.Bool, len(grid()))
	use := func(step int) uint16 {
		if !seen[step].Load() {
			seen[step].Store(true)
		}
		return uint16(step)
	}
	use(0) // for a route too long for one run of a program
	for _, row := range t.Hops {
		hops := make([]hop, t.Width)
		for i, h := range row {
			hops[i] = hop{Link: uint32(h.Link), Next: uint32(h.Next), Step: lastPart}
			if h.ToQueue == 0 && int(h.Link) < t.Limited && row[h.Next].ToQueue != plan.NoQueue {
				hops[i].Step = uint32(use(stepBelow(t.Links[h.Link].Delay + row[h.Next].ToQueue)))
			}
		}
		t.hops = append(t.hops, hops)
	}
	n := len(spec.Hosts)
	t.pairs = make([]pair, n*n)
	err = plan.Delays(ctx, spec, func(from, to int, d time.Duration) {
		toQueue := t.Hops[t.Place[to]][t.Place[from]].ToQueue
		if toQueue == plan.NoQueue {
			t.pairs[from*n+to].First = use(step(d))
			return
		}
		first := stepBelow(spec.Hosts[from].AccessDelay + toQueue)
		t.pairs[from*n+to] = pair{use(first), use(step(d - grid()[first] - t.middle(from, to)))}
	})
	for s := range seen {
		if seen[s].Load() {
			t.used = append(t.used, s)
		}
	}
	return t, err
}

// middle is the sum of a route's parts between its first and its last.
func (t *tables) middle(from, to int) (sum time.Duration) {
	row := t.hops[t.Place[to]]
	for h := row[t.Place[from]]; int32(h.Link) != plan.Arrived; h = row[h.Next] {
		if h.Step != lastPart {
			sum += grid()[h.Step]
		}
	}
	return sum
}
