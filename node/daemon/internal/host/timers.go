package host

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// timers are a peer's calls to come, behind one runtime timer. Unlike separate
// ones, they keep their order, and one that is stopped never runs. They need
// the host's mutex.
type timers struct {
	// due is in the order of [timer.compare].
	due    []*timer
	serial uint64
	alarm  *time.Timer
	fire   func()
	// woke is when the peer last woke. A timer is not late for the time that it slept.
	woke time.Duration
}

type timer struct {
	owner  *timers
	at     time.Duration
	serial uint64
	f      func()
}

func (t *timer) compare(u *timer) int {
	return cmp.Or(cmp.Compare(t.at, u.at), cmp.Compare(t.serial, u.serial))
}

// epoch is the zero of timers, which must not follow a wall clock's steps.
var epoch = time.Now()

func (ts *timers) after(d time.Duration, f func()) *timer {
	ts.serial++
	now := time.Since(epoch)
	t := &timer{owner: ts, at: now + min(d, math.MaxInt64-now), serial: ts.serial, f: f}
	i, _ := slices.BinarySearchFunc(ts.due, t, (*timer).compare)
	if ts.due = slices.Insert(ts.due, i, t); i == 0 {
		ts.arm()
	}
	return t
}

func (t *timer) Stop() {
	ts := t.owner
	if i, due := slices.BinarySearchFunc(ts.due, t, (*timer).compare); due {
		if ts.due = slices.Delete(ts.due, i, i+1); i == 0 {
			ts.arm()
		}
	}
	t.f = nil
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
	ts.due = nil
	ts.arm()
}

// fire runs the timers that are due. Those that they set wait for another
// turn, so that a chain of them cannot shut out messages.
func (h *Host) fire() {
	h.turn(func() {
		ts := &h.timers
		now, last := time.Since(epoch), ts.serial
		for len(ts.due) > 0 && ts.due[0].at <= now && ts.due[0].serial <= last {
			if h.cfg.Waited != nil {
				h.cfg.Waited(now - max(ts.due[0].at, ts.woke))
			}
			f := ts.due[0].f
			ts.due[0].f, ts.due = nil, ts.due[1:]
			h.nextEvent()
			f()
		}
		ts.arm()
	})
}
