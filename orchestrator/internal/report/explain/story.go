package explain

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Story is what happened to one query.
type Story struct {
	*Query
	all []*happening
	// ask is nil if the peer never got the query, and finish if it was not seen to end it.
	ask, finish *happening
	// end is when the row was decided.
	end   time.Duration
	wrong bool
	// holds has the waits of each message, and opens the handshakes of each pair of peers.
	holds, opens map[messageKey][]*happening

	// way leads from the query to its end, and steps cover the same time with no gap.
	way    []*happening
	steps  []step
	faults []fault
}

// Story tells what the window has collected.
func (w *Window) Story() (*Story, error) {
	s := &Story{Query: w.query, holds: map[messageKey][]*happening{}, opens: map[messageKey][]*happening{}}
	start, err := w.start()
	if err != nil {
		return nil, err
	}
	s.end = s.at + w.row.Span.Round(time.Microsecond)
	// Real peers' entries come in batches.
	slices.SortStableFunc(w.entries, func(a, b journal.Entry) int { return cmp.Compare(a.At, b.At) })
	onRow := func(at time.Duration) time.Duration { return s.at + (at - start).Round(time.Microsecond) }
	for i, e := range w.entries {
		h := &happening{Entry: e, order: i}
		switch h.At, h.Span = onRow(e.At), e.Span.Round(time.Microsecond); {
		case e.Kind == journal.Hold:
			h.Span, s.holds[h.key()] = onRow(e.At+e.Span)-h.At, append(s.holds[h.key()], h)
		case e.Kind == journal.Open:
			s.opens[h.key()] = append(s.opens[h.key()], h)
		case e.ID != s.ID || e.Peer != s.peer:
		case e.Kind == journal.Ask:
			s.ask = h
		case e.Kind == journal.Finish:
			h.Span, s.finish = h.At-onRow(e.At-e.Span), h
		case e.Kind == journal.Wrong:
			s.wrong = true
		}
		s.all = append(s.all, h)
	}
	if s.ask == nil && s.outcome() != results.PeerDown {
		return nil, fmt.Errorf("the journal does not show peer %d getting query %d; it may have been cut short, or the peer was stuck", s.peer, s.ID)
	} else if s.ask == nil {
		return s, nil
	}
	link(s.all, s.sendTimeout)
	s.faults = s.findFaults()
	s.findWay()
	return s, nil
}

// start gives the query's scheduled time on the protocols' clock, to the nanosecond.
func (w *Window) start() (time.Duration, error) {
	q, row := w.query, w.row
	switch {
	case q.outcome() == results.Aborted:
		return 0, fmt.Errorf("the run ended before query %d did, so there is no outcome to explain", q.ID)
	case row == nil:
		return 0, fmt.Errorf("the journal does not show the end of query %d; it may have been cut short", q.ID)
	}
	start := row.At - row.Span
	if row.Name != q.outcome() || (start-w.zero).Round(time.Microsecond) != q.at || row.Name == results.OK && row.Span.Round(time.Microsecond) != q.latency {
		return 0, fmt.Errorf("the journal and %s differ on query %d, so they are not of one run", results.LatencyFile, q.ID)
	}
	return start, nil
}

// answered is when the answer came that the peer finished with, which may be before a download.
func (s *Story) answered() time.Duration { return s.finish.At - s.finish.Span }

// own says whether a happening follows from the query.
func (s *Story) own(h *happening) bool { return h.root == s.ask }

// findWay goes back from the query's last event through its causes.
func (s *Story) findWay() {
	last := s.lastEvent()
	if s.way = last.causes(); !s.own(last) {
		s.way = s.joinShared(s.way)
	}
	s.countSteps()
}

// lastEvent is the one that brought the answer. With no answer it is the first of
// the query's own that came too late or, failing that, the last of them.
func (s *Story) lastEvent() *happening {
	if s.finish != nil && s.finish.Span == 0 {
		return s.finish.cause
	}
	last := s.ask
	for _, h := range s.all[s.ask.order:] {
		switch {
		case !h.Kind.IsEvent():
		case s.finish == nil:
			if last.At < s.end && s.own(h) {
				last = h
			}
		case h.Peer == s.peer && h.At <= s.answered():
			// Of several events at one instant, take the first that led to the end.
			if h.At > last.At || s.finish.follows(h) && !s.finish.follows(last) {
				last = h
			}
		}
	}
	return last
}

// joinShared takes a chain that something else set going, such as another query
// for the same key. It leads to that chain from the last peer on it which the query reached.
func (s *Story) joinShared(chain []*happening) []*happening {
	for _, own := range slices.Backward(s.all[s.ask.order:chain[len(chain)-1].order]) {
		if !own.Kind.IsEvent() || !s.own(own) {
			continue
		}
		if i := slices.IndexFunc(chain, func(h *happening) bool { return h.Kind.IsEvent() && h.Peer == own.Peer && h.order > own.order }); i >= 0 {
			return slices.Concat(own.causes(), chain[i:])
		}
	}
	return []*happening{s.ask} // not reached, since the chain ends at the asker
}
