// Package throttle makes a peer's work take as long as on a slower device.
//
// The work itself runs at the host's speed. A [Throttle] reads the process's CPU
// clock, and keeps the time at which the device would have done as much. Before
// anything leaves the peer, the process sleeps until then. So nothing spins, and
// the CPU time that is measured is still the host's.
//
// All times here are the wall's.
package throttle

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/control"
)

// slack is how late Linux may end a sleep by default. A sleep is set so much
// shorter, and work that is worth less is carried over to the next.
const slack = 50 * time.Microsecond

// A Throttle is safe for concurrent use. A nil one slows nothing.
type Throttle struct {
	factor    float64
	machine   machine
	sleepCost *atomic.Int64

	mu sync.Mutex
	// cpu is the CPU clock at the time seen. The device would be done with that
	// work at busy.
	cpu, seen, busy time.Duration
	// held is when the last sleep ended.
	held time.Duration
}

// A machine is the clocks of a process, and its way to sleep.
type machine struct {
	now, cpu   func() time.Duration
	sleepUntil func(time.Duration)
}

// New stretches the process's CPU time from now on. The factor is above 1,
// since work cannot be made faster. The CPU time that sleeping itself takes is
// added to sleepCost, in nanoseconds.
func New(factor float64, sleepCost *atomic.Int64) *Throttle {
	return &Throttle{factor: factor, sleepCost: sleepCost, machine: machine{control.Clock, control.CPUClock, sleepUntil}, cpu: control.CPUClock(), seen: control.Clock()}
}

// charge gives the device the work done since the last look. At most recent of
// it was done just now. The rest followed the last look, before the process
// went idle, and the device may long have finished it.
func (t *Throttle) charge(recent time.Duration) {
	cpu, now := t.machine.cpu(), t.machine.now()
	work := cpu - t.cpu
	recent = min(max(recent, 0), work)
	t.busy = max(t.busy, t.seen) + time.Duration(t.factor*float64(work-recent))
	t.busy = max(t.busy, now-recent) + time.Duration(t.factor*float64(recent))
	t.cpu, t.seen = cpu, now
}

// all is more work than there can be.
const all = time.Duration(1<<63 - 1)

// Begin marks the start of an event that has waited so long: a packet, a timer
// or a query. It returns the part of the wait for which the device was to blame.
func (t *Throttle) Begin(waited time.Duration) time.Duration {
	if t == nil {
		return 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.charge(waited)
	return max(t.held-(t.seen-waited), 0)
}

// Behind is how much longer the device would need for the work done so far.
func (t *Throttle) Behind() time.Duration {
	if t == nil {
		return 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.charge(all)
	return t.busy - t.seen
}

// Hold sleeps until the device would have caught up. In a process with one
// thread for Go code, as a peer is, no other goroutine runs meanwhile.
func (t *Throttle) Hold() {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.charge(all); t.busy-slack <= t.seen {
		return
	}
	t.machine.sleepUntil(t.busy - slack)
	// The device would not have slept, and so is not charged for that.
	before := t.cpu
	t.cpu, t.seen = t.machine.cpu(), t.machine.now()
	t.sleepCost.Add(int64(t.cpu - before))
	t.held = min(t.busy, t.seen)
}
