package explain

import (
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
)

const (
	// lead is how far before a query the window begins, since the query may wait for earlier work.
	lead = 10 * time.Second
	// lateReturn allows for a message that comes back somewhat after send_timeout.
	lateReturn = time.Second
	// extension is the time that [node.Env.Extend] adds.
	extension = 10 * time.Minute
)

// A Window collects the entries of a journal that can bear on one query. It can
// watch a simulation, and ends that once it has them all.
type Window struct {
	// Describe, unless nil, gives the text of a message that is sent.
	Describe func(node.Message) string

	query *Query
	// zero is the start of measurement, and from and until count from it. The
	// window ends a send_timeout after the query, to see what became of its last messages.
	zero, from, until time.Duration
	entries           []journal.Entry
}

// Window gives an empty window.
func (q *Query) Window() *Window {
	return &Window{query: q, from: q.at - min(q.timeout, lead), until: q.at + max(q.timeout, q.latency) + q.sendTimeout + lateReturn}
}

// Wants takes a time from the start of measurement.
func (w *Window) Wants(at time.Duration) bool { return w.from <= at && at <= w.until }

// Over ends a simulation at the window's end.
func (w *Window) Over(now time.Duration, _ bool) bool { return now > w.until }

// Add takes any entry, and keeps those of the window.
func (w *Window) Add(e journal.Entry, m node.Message) {
	q, at := w.query, e.At-w.zero
	switch {
	case e.Kind == journal.Zero:
		w.zero, w.entries = e.At, nil
		return
	case !w.Wants(at):
		return
	case e.Kind == journal.Send && m != nil && w.Describe != nil:
		e.Text = w.Describe(m)
	case e.Kind == journal.Extend && e.ID == q.ID:
		w.until = q.at + q.timeout + extension + q.sendTimeout
	case e.Kind == journal.Finish && e.ID == q.ID, e.Kind == journal.Down && e.Peer == q.peer && at >= q.at:
		w.until = min(w.until, at+q.sendTimeout+lateReturn)
	}
	w.entries = append(w.entries, e)
}
