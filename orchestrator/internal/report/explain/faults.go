package explain

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A fault is an act of the query's that came to nothing, or not in time for it.
type fault struct {
	act *happening
	// cause may be empty. wait says what the act's peer saw, and when.
	what, cause, wait string
	// slow marks an act that was only still under way.
	slow bool
}

func (f fault) String() string {
	if f.cause == "" {
		return f.what
	}
	return f.what + ": " + f.cause
}

func (s *Story) findFaults() (faults []fault) {
	// gone holds the peers that have been named for going down with work of the query's.
	gone := map[int]bool{}
	for _, h := range s.all[s.ask.order:] {
		if h.At >= s.end || !s.own(h) {
			continue
		}
		f := s.failure(h)
		if f.what == "" && !gone[h.Peer] {
			f = s.diedWithPeer(h)
			gone[h.Peer] = f.what != ""
		}
		if f.what == "" && s.outcome() != results.OK {
			f = s.stillUnderWay(h)
		}
		if f.act = h; f.what != "" {
			faults = append(faults, f)
		}
	}
	return faults
}

// failure tells of an act that is known to have failed.
func (s *Story) failure(h *happening) (f fault) {
	switch failed := h.effect != nil && h.effect.Text != ""; {
	case h.Kind == journal.Probe && failed:
		f.what, f.wait = fmt.Sprintf("a probe from %s to %s had no reply", host(h.Peer), host(h.Other)), "It failed after "+ms(h.effect.At-h.At)
		f.cause = s.history.obstacle(h.Peer, h.Other, h.At, h.effect.At)
	case h.Kind == journal.Fetch && failed:
		f.what, f.wait = fmt.Sprintf("%s could not fetch %s", host(h.Peer), text.Quote(h.Text)), "It failed after "+ms(h.effect.At-h.At)
		f.cause = h.effect.Text
	case h.Kind != journal.Send || h.effect != nil:
	case h.returned != nil:
		f.what, f.wait = route(h)+" never arrived", "It came back undelivered after "+ms(h.returned.At-h.At)
		if f.cause = s.history.obstacle(h.Peer, h.Other, h.At, h.returned.At); h.returned.At > s.end {
			f.wait += ", when the query had ended"
		}
	default:
		// Without a cause, it may only be slower than the window is long.
		if f.cause = s.history.obstacle(h.Peer, h.Other, h.At, max(h.At+s.sendTimeout, s.end)); f.cause != "" {
			f.what, f.wait = route(h)+" never arrived", s.waitedOn(h)
		}
	}
	return f
}

// diedWithPeer tells of a call that another peer than the asker had open when it went down.
func (s *Story) diedWithPeer(h *happening) (f fault) {
	if call := h.Kind == journal.Timer || h.Kind == journal.Fetch || h.Kind == journal.Probe; !call || h.effect != nil || h.cancelled || h.Peer == s.peer {
		return f
	}
	if c, down := s.history.down(h.Peer, h.At, s.end); down {
		f.what, f.cause, f.wait = fmt.Sprintf("a %s at %s never ended", h.Kind, host(h.Peer)), c.sentence(h.Peer), s.waitedOn(h)
	}
	return f
}

// stillUnderWay tells of a message or a fetch that the query did not live to see the end of.
func (s *Story) stillUnderWay(h *happening) (f fault) {
	if h.effect != nil && h.effect.At <= s.end {
		return f
	}
	switch f.slow, f.wait = true, s.waitedOn(h); h.Kind {
	case journal.Send:
		f.what, f.cause = route(h)+" had not arrived by the query's end", list(s.transit(h, s.end))
	case journal.Fetch:
		f.what = fmt.Sprintf("the origin had not given %s %s by the query's end", host(h.Peer), text.Quote(h.Text))
	}
	return f
}

func (s *Story) waitedOn(act *happening) string {
	return fmt.Sprintf("The query ended %s later", ms(s.end-act.At))
}

// because gives the known cause of an act's fault, as the end of a sentence.
func (s *Story) because(act *happening) string {
	for _, f := range s.faults {
		if f.act == act && f.cause != "" && !f.slow {
			return ": " + f.cause
		}
	}
	return ""
}

// meanwhile names a fault that followed from an event before some time, as the
// end of a sentence. That is the last failure, or else the first slow act.
func (s *Story) meanwhile(event *happening, until time.Duration) (words string) {
	for _, f := range s.faults {
		if f.act.At < until && f.act.follows(event) && (!f.slow || words == "") {
			words = fmt.Sprint(", while ", f)
		}
	}
	return words
}
