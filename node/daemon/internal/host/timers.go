package host

import (
	"container/heap"
	"math"
	"time"
)

// timers are a peer's calls to come, behind one runtime timer. Unlike separate
// ones, they keep their order, and one that is stopped never runs. They need
// the host's mutex.
type timers struct {
	due    []*timer
	serial uint64
	alarm  *time.Timer
	fire   func()
}

type timer struct {
	owner  *timers
	at     time.Duration
	serial uint64
	// index is the place in the heap, while f is not nil.
	index int
	f     func()
}

// epoch is the zero of timers, which must not follow a wall clock's steps.
var epoch = time.Now()

func (ts *timers) after(d time.Duration, f func()) *timer {
	ts.serial++
	now := time.Since(epoch)
	t := &timer{owner: ts, at: now + min(d, math.MaxInt64-now), serial: ts.serial, f: f}
	if heap.Push(ts, t); t.index == 0 {
		ts.arm()
	}
	return t
}

func (t *timer) Stop() {
	if t.f == nil {
		return
	}
	first := t.index == 0
	heap.Remove(t.owner, t.index)
	if first {
		t.owner.arm()
	}
}

// arm sets the alarm for the first timer, so that none wakes the peer in vain.
func (ts *timers) arm() {
	switch {
	case len(ts.due) > 0 && ts.alarm == nil:
		ts.alarm = time.AfterFunc(ts.due[0].at-time.Since(epoch), ts.fire)
	case len(ts.due) > 0:
		ts.alarm.Reset(ts.due[0].at - time.Since(epoch))
	case ts.alarm != nil:
		ts.alarm.Stop()
	}
}

func (ts *timers) clear() {
	for len(ts.due) > 0 {
		ts.Pop()
	}
	ts.arm()
}

// fire runs the timers that are due. Those that they set wait for another
// turn, so that a chain of them cannot shut out messages.
func (h *Host) fire() {
	h.turn(func() {
		ts := &h.timers
		now, last := time.Since(epoch), ts.serial
		for len(ts.due) > 0 && ts.due[0].at <= now && ts.due[0].serial <= last {
			f := ts.due[0].f
			heap.Pop(ts)
			f()
		}
		ts.arm()
	})
}

func (ts *timers) Len() int { return len(ts.due) }

func (ts *timers) Less(i, j int) bool {
	a, b := ts.due[i], ts.due[j]
	return a.at < b.at || a.at == b.at && a.serial < b.serial
}

func (ts *timers) Swap(i, j int) {
	ts.due[i], ts.due[j] = ts.due[j], ts.due[i]
	ts.due[i].index, ts.due[j].index = i, j
}

func (ts *timers) Push(x any) {
	t := x.(*timer)
	t.index = len(ts.due)
	ts.due = append(ts.due, t)
}

func (ts *timers) Pop() any {
	last := len(ts.due) - 1
	t := ts.due[last]
	ts.due[last], ts.due, t.f = nil, ts.due[:last], nil
	return t
}
