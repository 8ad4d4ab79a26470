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
)

// A Window collects the entries of a journal that can bear on one query. It can
// watch a simulation, and ends that once it has them all.
type Window struct {
	// Describe, unless nil, gives the text of a message that is sent.
	Describe func(node.Message) string

	query *Query
	// zero is the start of measurement, on the protocols' clock.
	zero time.Duration
	// row is nil until the query's has come. ended is the later of its time and
	// that of the query's finish, from the start of measurement.
	row     *journal.Entry
	ended   time.Duration
	entries []journal.Entry
}

// Window gives an empty window.
func (q *Query) Window() *Window { return &Window{query: q} }

// Wants takes a time from the start of measurement.
func (w *Window) Wants(at time.Duration) bool { return at >= w.query.at-lead && !w.past(at) }

// past leaves a send_timeout after the query, to see what became of its last messages.
func (w *Window) past(at time.Duration) bool {
	return w.row != nil && at > w.ended+w.query.sendTimeout+lateReturn
}

// Over ends a simulation at the window's end, or if the query has not turned up in it.
func (w *Window) Over(now time.Duration, complete bool) bool {
	return w.past(now) || complete && w.row == nil
}

// Add takes any entry, and keeps those of the window.
func (w *Window) Add(e journal.Entry, m node.Message) {
	switch at := e.At - w.zero; {
	case e.Kind == journal.Zero:
		w.zero, w.entries = e.At, nil
		return
	case !w.Wants(at):
		return
	case e.Kind == journal.Send && m != nil && w.Describe != nil:
		e.Text = w.Describe(m)
	case e.Kind == journal.Row && e.ID == w.query.ID:
		row := e
		w.row, w.ended = &row, max(w.ended, at)
	case e.Kind == journal.Finish && e.ID == w.query.ID && w.row == nil:
		w.ended = at
	}
	w.entries = append(w.entries, e)
}
