package schedule

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// The kinds of event that a rule for sleeping adds.
const (
	Sleep = "sleep"
	Wake  = "wake"
)

// A Habit is when one box would sleep.
type Habit struct {
	// The box may sleep for Length from the time From of the measurement, and so on
	// every day before and after. A Length of a day or more is all the time, and zero is never.
	From, Length time.Duration
	// Idle is how long it stays awake after its user's last query, or after it is switched on.
	Idle time.Duration
	// Timed says that the box does not wait for Idle to pass if its user has asked nothing yet.
	Timed bool
	// KeptAwake says that it serves others when it would sleep.
	KeptAwake bool
}

// A nap is a time for which a box is switched on, and of no use to its own user.
type nap struct{ from, to time.Duration }

// A sleepPlanner walks through the events and queries in order of time.
type sleepPlanner struct {
	*Events
	// drowsy holds when each box may next fall asleep, or never while it is switched off.
	drowsy []time.Duration
	added  []Event
	count  int
}

const never = time.Duration(1<<63 - 1)

// AddSleep plans the boxes' sleep over a run, from its queries. Since those
// follow from the seed, the boxes of all variants sleep at the same times.
func (ev *Events) AddSleep(ctx context.Context, habits []Habit, start, end time.Duration, arrivals *Arrivals) error {
	ev.habits, ev.naps = habits, make([][]nap, len(habits))
	p := &sleepPlanner{Events: ev, drowsy: slices.Repeat([]time.Duration{never}, len(habits))}
	for _, peer := range ev.Starters {
		if p.drowsy[peer] = start; !habits[peer].Timed {
			p.drowsy[peer] += habits[peer].Idle
		}
	}
	events := ev.List
	for more := true; more; {
		a, ok, err := arrivals.Next()
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		for more = ok; len(events) > 0 && (!more || events[0].At <= a.At); events = events[1:] {
			p.event(events[0])
		}
		if more && p.drowsy[a.Peer] != never {
			p.napUntil(a.Peer, a.At, true)
			p.drowsy[a.Peer] = a.At + habits[a.Peer].Idle
		}
		if 2*p.count+len(ev.List) > maxEvents {
			return fmt.Errorf("sleep.idle: the boxes would fall asleep or wake over %d times, the limit; make it longer", maxEvents)
		}
	}
	for peer := range habits {
		if p.napUntil(peer, end, false); 2*len(ev.naps[peer])+len(ev.changes[peer]) > maxChanges {
			return fmt.Errorf("sleep.idle: one box would fall asleep or wake over %d times, the limit; make it longer", maxChanges)
		}
	}
	ev.List = append(ev.List, p.added...)
	slices.SortStableFunc(ev.List, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	return nil
}

func (p *sleepPlanner) event(e Event) {
	switch e.Kind {
	case Join:
		p.drowsy[e.Peer] = e.At + p.habits[e.Peer].Idle
	case Crash, Leave:
		p.napUntil(e.Peer, e.At, false)
		p.drowsy[e.Peer] = never
	}
}

// napUntil adds a box's naps up to a time, at which its user may wake it.
func (p *sleepPlanner) napUntil(peer int, end time.Duration, woken bool) {
	h, drowsy := p.habits[peer], p.drowsy[peer]
	if h.Length == 0 || drowsy >= end {
		return
	}
	if h.Length >= text.Day {
		p.add(peer, nap{drowsy, end}, woken)
		return
	}
	for night := h.From + (drowsy - h.From).Truncate(text.Day) - text.Day; night < end; night += text.Day {
		if n := (nap{max(night, drowsy), min(night+h.Length, end)}); n.from < n.to {
			p.add(peer, n, woken || n.to < end)
		}
	}
}

func (p *sleepPlanner) add(peer int, n nap, wakes bool) {
	p.naps[peer], p.count = append(p.naps[peer], n), p.count+1
	if p.habits[peer].KeptAwake {
		return
	}
	if p.added = append(p.added, Event{At: n.from, Kind: Sleep, Peer: peer}); wakes {
		p.added = append(p.added, Event{At: n.to, Kind: Wake, Peer: peer})
	}
}

// napsAfter gives a box's naps that end after a time.
func (ev *Events) napsAfter(peer int, at time.Duration) []nap {
	if ev.naps == nil {
		return nil
	}
	naps := ev.naps[peer]
	return naps[sort.Search(len(naps), func(i int) bool { return naps[i].to > at }):]
}

func (ev *Events) asleep(peer int, at time.Duration) bool {
	naps := ev.napsAfter(peer, at)
	return len(naps) > 0 && naps[0].from <= at && !ev.habits[peer].KeptAwake
}

// Unused gives how much of a span a box sleeps, or else is kept awake only for others.
func (ev *Events) Unused(peer int, from, to time.Duration) (asleep, keptAwake time.Duration) {
	var sum time.Duration
	for _, n := range ev.napsAfter(peer, from) {
		if n.from >= to {
			break
		}
		sum += min(n.to, to) - max(n.from, from)
	}
	if sum > 0 && ev.habits[peer].KeptAwake {
		return 0, sum
	}
	return sum, 0
}
