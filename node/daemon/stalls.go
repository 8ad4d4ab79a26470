package daemon

import (
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/control"
)

// leastStall is the shortest stall that a peer reports.
const leastStall = 10 * time.Millisecond

// A stallWatch finds the times when a peer had work and did not run, whatever
// the cause. It sets no timer, since each wake-up would be charged as energy. It
// only looks at how long each packet, timer and query has waited.
type stallWatch struct {
	now, cpu func() time.Duration
	stalled  func(length time.Duration)

	mu sync.Mutex
	// The CPU clock is read at most every tenth of a second. The older reading is
	// from before any stall that has just ended.
	older, newer cpuReading
}

type cpuReading struct{ at, cpu time.Duration }

func newStallWatch(stalled func(time.Duration)) *stallWatch {
	return &stallWatch{now: control.Clock, cpu: control.CPUClock, stalled: stalled}
}

// waited hears how long some work has waited. The time that the peer spent on
// other work is no stall, but the protocol's own cost.
func (w *stallWatch) waited(wait time.Duration) {
	w.mu.Lock()
	now := w.now()
	if now-w.newer.at > time.Second/10 {
		w.older, w.newer = w.newer, cpuReading{now, w.cpu()}
	}
	older := w.older
	w.mu.Unlock()
	if wait < leastStall {
		return
	}
	if length := min(wait, now-older.at) - (w.cpu() - older.cpu); length >= leastStall {
		w.stalled(length)
	}
}
