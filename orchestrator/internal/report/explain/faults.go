package explain

import (
	"cmp"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
)

// A fault is an act of the query's that came to nothing.
type fault struct {
	act *happening
	// cause is from events.csv, and may be empty. wait says what the act's peer saw, and when.
	what, cause, wait string
}

func (s *Story) findFaults() (faults []fault) {
	// gone holds the peers that have been named for going down with work of the query's.
	gone := map[int]bool{}
	for _, h := range s.all[s.ask.order:] {
		if h.At >= s.end || !s.own(h) {
			continue
		}
		failed := h.effect != nil && h.effect.Text != ""
		switch {
		case h.Kind == journal.Send && h.effect == nil:
			if f, lost := s.lostMessage(h); lost {
				faults = append(faults, f)
			}
		case h.Kind == journal.Probe && failed:
			what := fmt.Sprintf("a probe from %s to %s had no reply", host(h.Peer), host(h.Other))
			faults = append(faults, fault{h, what, s.history.obstacle(h.Peer, h.Other, h.At, h.effect.At), "It failed after " + ms(h.effect.At-h.At)})
		case h.Kind == journal.Fetch && failed:
			what := fmt.Sprintf("%s could not fetch %s", host(h.Peer), text.Quote(h.Text))
			faults = append(faults, fault{h, what, h.effect.Text, "It failed after " + ms(h.effect.At-h.At)})
		case (h.Kind == journal.Timer || h.Kind == journal.Fetch || h.Kind == journal.Probe) && h.effect == nil && !h.cancelled && h.Peer != s.peer && !gone[h.Peer]:
			if c, down := s.history.down(h.Peer, h.At, s.end); down {
				gone[h.Peer] = true
				faults = append(faults, fault{h, fmt.Sprintf("a %s at %s never ended", h.Kind, host(h.Peer)), c.sentence(h.Peer), s.waitedOn(h)})
			}
		}
	}
	return faults
}

// lostMessage passes over a message that may only have been slower than the journal is long.
func (s *Story) lostMessage(send *happening) (f fault, lost bool) {
	until := send.At + s.sendTimeout
	f = fault{act: send, what: route(send) + " never arrived", wait: s.waitedOn(send)}
	if back := send.returned; back != nil {
		f.wait, until = "It came back undelivered after "+ms(back.At-send.At), back.At
		if back.At > s.end {
			f.wait += ", when the query had ended"
		}
	}
	f.cause = s.history.obstacle(send.Peer, send.Other, send.At, until)
	return f, f.cause != "" || send.returned != nil
}

func (s *Story) waitedOn(act *happening) string {
	return fmt.Sprintf("The query ended %s later", ms(s.end-act.At))
}

// because gives the known cause of an act's fault, as the end of a sentence.
func (s *Story) because(act *happening) string {
	for _, f := range s.faults {
		if f.act == act && f.cause != "" {
			return ": " + f.cause
		}
	}
	return ""
}

// meanwhile names the last fault that followed from an event before some time, as the end of a sentence.
func (s *Story) meanwhile(event *happening, until time.Duration) (words string) {
	for _, f := range s.faults {
		if f.act.At < until && f.act.follows(event) {
			words = fmt.Sprintf(", while %s: %s", f.what, cmp.Or(f.cause, "it was lost"))
		}
	}
	return words
}
