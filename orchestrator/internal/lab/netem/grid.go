package netem

import (
	"slices"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/network"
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

// stepBelow is as step, but rounds down.
func stepBelow(d time.Duration) int { return step(d+1) - 1 }
