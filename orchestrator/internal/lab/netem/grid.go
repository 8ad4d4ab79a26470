package netem

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// grid lists the delays to which others are rounded up. Each is 0.1 ms or 0.5%
// after the one before, whichever is more.
var grid = sync.OnceValue(func() []time.Duration {
	steps := []time.Duration{0}
	for last := steps[0]; last < network.MaxDelay; {
		last += max(100*time.Microsecond, last/200)
		steps = append(steps, last)
	}
	return steps
})

// step gives the place in the grid of the delay to which d is rounded.
func step(d time.Duration) int {
	i, _ := slices.BinarySearch(grid(), d)
	return i
}

// steps gives every pair's step, in a row for each sender, and the steps in use.
func steps(ctx context.Context, spec network.Spec) (pairs []uint16, used []int, err error) {
	n := len(spec.Hosts)
	pairs = make([]uint16, n*n)
	seen := make([]atomic.Bool, len(grid()))
	err = plan.Delays(ctx, spec, func(from, to int, d time.Duration) {
		s := step(d)
		pairs[from*n+to] = uint16(s)
		if !seen[s].Load() {
			seen[s].Store(true)
		}
	})
	for s := range seen {
		if seen[s].Load() {
			used = append(used, s)
		}
	}
	return pairs, used, err
}
