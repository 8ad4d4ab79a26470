package host

import (
	"os"
	"runtime"
	"time"

	"github.com/peerbed/peerbed/internal/rulebook"
)

const (
	// The time that an event takes is counted in ticks, so that a process that
	// was stopped, or had no CPU, is not taken for stuck.
	stuckTick = 100 * time.Millisecond
	// lastPatience takes the place of rulebook.Patience after the measurement,
	// when the orchestrator will not wait that long.
	lastPatience = 3 * time.Second
)

// acquire takes the mutex for an event. Only while it has to wait does it watch
// the event that holds it, so a healthy peer never wakes for this.
func (h *Host) acquire() {
	if !h.mu.TryLock() {
		done := make(chan struct{})
		watch := time.AfterFunc(stuckTick, func() { h.watchUntil(done) })
		h.mu.Lock()
		watch.Stop()
		close(done)
	}
	h.nextEvent()
}

func (h *Host) nextEvent() {
	h.events.Add(1)
	h.rules.NextEvent()
}

func (h *Host) watchUntil(done <-chan struct{}) {
	if !h.watching.CompareAndSwap(false, true) {
		return
	}
	defer h.watching.Store(false)
	for event, took := h.events.Load(), time.Duration(0); ; took += stuckTick {
		select {
		case <-done:
			return
		case <-time.After(stuckTick):
		}
		if now := h.events.Load(); now != event {
			event, took = now, 0
		}
		end := time.Duration(h.measuredUntil.Load())
		if took >= rulebook.Patience || took >= lastPatience && end != 0 && h.cfg.Now() > end {
			stacks := make([]byte, 1<<20)
			_, _ = os.Stderr.Write(stacks[:runtime.Stack(stacks, true)]) // into the peer's log, to show where
			h.cfg.Failed(rulebook.Stuck(took))
			return
		}
	}
}
