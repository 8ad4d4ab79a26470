package explain

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// What time is spent on, besides the causes of a [journal.Hold].
const (
	lateStart   = "late start"
	work        = "work"
	handshake   = "handshake"
	pathDelay   = "path delay"
	transfer    = "transfer"
	undelivered = "undelivered message"
	timer       = "timer"
	probe       = "probe"
	origin      = "origin"
	shared      = "shared work"
	silence     = "silence"
)

// A step is a stretch of the query's time. Its parts add up to its length.
type step struct {
	from, to time.Duration
	what     string
	parts    []part
}

type part struct {
	kind string
	took time.Duration
}

// plus adds some time to the part of its kind.
func plus(parts []part, kind string, took time.Duration) []part {
	if i := slices.IndexFunc(parts, func(p part) bool { return p.kind == kind }); i >= 0 {
		parts[i].took += took
	} else if took > 0 {
		parts = append(parts, part{kind, took})
	}
	return parts
}

// countSteps cuts the time from the query's start to its end at each happening of its way.
func (s *Story) countSteps() {
	now := s.at
	add := func(until time.Duration, kind, what string) *step {
		if until = min(until, s.end); until <= now {
			return nil
		}
		s.steps = append(s.steps, step{now, until, what, []part{{kind, until - now}}})
		now = until
		return &s.steps[len(s.steps)-1]
	}
	add(s.ask.At, lateStart, "the query waits for "+host(s.peer))
	for i, h := range s.way[1:] {
		switch before := s.way[i]; {
		case h.cause != before:
			add(h.At, shared, s.sharedWait(h))
		case h.Kind == journal.Receive:
			if step := add(h.At, transfer, route(before)); step != nil {
				step.parts = s.transit(before, step.to)
			}
		case h.Kind == journal.Return:
			add(h.At, undelivered, route(before)+", which is not acknowledged"+s.because(before))
		case before.Kind == journal.Timer:
			add(h.At, timer, fmt.Sprintf("a timer of %s at %s%s", text.FormatDuration(before.Span), host(h.Peer), s.meanwhile(before.cause, h.At)))
		case before.Kind == journal.Probe:
			add(h.At, probe, fmt.Sprintf("a probe from %s to %s%s", host(h.Peer), host(h.Other), s.because(before)))
		case before.Kind == journal.Fetch:
			add(h.At, origin, fmt.Sprintf("%s fetches %s from the origin", host(h.Peer), text.Quote(before.Text)))
		default:
			add(h.At, work, "work at "+host(h.Peer))
		}
	}
	if s.finish != nil {
		add(s.end, work, "work at "+host(s.peer))
	}
	add(s.end, silence, "no further event"+s.meanwhile(s.ask, s.end))
}

// transit splits a message's time up to some moment. What no handshake or hold
// accounts for is first the path's set delay, and then the transfer.
func (s *Story) transit(send *happening, until time.Duration) (parts []part) {
	now, rest := send.At, until-send.At
	wait := func(kind string, from, to time.Duration) {
		if from, to = max(from, now), min(to, until); to > from {
			parts, now, rest = plus(parts, kind, to-from), to, rest-(to-from)
		}
	}
	for _, open := range s.opens[messageKey{from: send.Peer, to: send.Other}] {
		if open.At <= until || send.effect != nil && open.At <= send.effect.At {
			wait(handshake, send.At, open.At)
		}
	}
	for _, hold := range s.holds[send.key()] {
		wait(hold.Name, hold.At, hold.At+hold.Span)
	}
	delay := min(send.Span, rest)
	return plus(plus(parts, pathDelay, delay), transfer, rest-delay)
}

// sharedWait tells of the wait for an event that does not follow from the query.
func (s *Story) sharedWait(h *happening) string {
	awaited := "an event"
	switch {
	case h.Kind == journal.Receive:
		awaited = fmt.Sprintf("message %s from %s", h.Name, host(h.Other))
	case h.Kind == journal.Return:
		awaited = fmt.Sprintf("the return of message %s to %s", h.Name, host(h.Other))
	case h.cause != nil:
		awaited = "a " + string(h.cause.Kind)
	}
	source := "work that began earlier"
	if h.root.Kind == journal.Ask {
		source = fmt.Sprint("query ", h.root.ID)
	}
	return fmt.Sprintf("%s waits for %s, which follows from %s", host(h.Peer), awaited, source)
}

// totals sums the steps' parts by kind, the largest first.
func (s *Story) totals() (parts []part) {
	for _, step := range s.steps {
		for _, p := range step.parts {
			parts = plus(parts, p.kind, p.took)
		}
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(b.took, a.took) })
	return parts
}

func host(number int) string {
	if number == journal.Nobody {
		return "an address outside the lab"
	}
	return fmt.Sprint("peer ", number)
}

func route(send *happening) string {
	return fmt.Sprintf("message %s from %s to %s", send.Name, host(send.Peer), host(send.Other))
}

func ms(d time.Duration) string { return results.Millis(d) + " ms" }
