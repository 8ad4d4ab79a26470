package record

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
)

// programs follows the queries that users' programs make by themselves.
type programs struct {
	// open holds those that were declared to have begun, and have not ended.
	open map[declared]control.Begun
	// undeclared says that a query was reported whose beginning was not, so more may be under way.
	undeclared bool
	// These count the queries that began too early for a row. The overlapping ones
	// began while the peers joined, and had not ended by the start of measurement.
	early, overlapping int
}

type declared struct{ peer, number int }

// Begun hears that a program has begun a query, which has a row however it ends.
func (r *Recorder) Begun(peer int, b control.Begun) {
	if r.programs.open == nil {
		r.programs.open = map[declared]control.Begun{}
	}
	r.programs.open[declared{peer, b.Number}] = b
}

// Reported hears that a program has ended a query.
func (r *Recorder) Reported(peer int, p control.Reported) {
	began := p.Ended - p.Latency
	if p.Number == 0 {
		r.programs.undeclared = true
	} else {
		b, open := r.programs.open[declared{peer, p.Number}]
		if !open {
			return
		}
		delete(r.programs.open, declared{peer, p.Number})
		began, p.Text = b.At, cmp.Or(p.Text, b.Text)
	}
	r.addProgramQuery(began, p.Ended, &query{
		arrival: node.Arrival{Peer: peer}, query: node.Query{Text: p.Text}, outcome: outcomes[p.Outcome], latency: p.Latency,
		source: node.Source(max(p.Source, 0)), cached: p.Cached == 1, hops: max(p.Hops, 0),
		noSource: p.Source < 0, noCached: p.Cached < 0, noHops: p.Hops < 0,
	})
}

// addProgramQuery writes a row if the query began during the measurement. The
// times are on the protocols' clock.
func (r *Recorder) addProgramQuery(began, ended time.Duration, q *query) {
	q.arrival.At = began - r.world.Zero
	switch joining := r.world.Zero == 0; { // it is set once all have joined
	case r.setup.Service(q.arrival.Peer):
	case joining || q.arrival.At < 0:
		r.programs.early++
		if !joining && q.arrival.At < -r.setup.Warmup && ended >= r.world.Zero {
			r.programs.overlapping++
		}
	case q.arrival.At < r.world.Grid().Duration && !r.Done():
		r.writeRow(q)
		r.addQuery(q)
	}
}

// ProgramStopped ends the open queries of a peer that an event took down, once all
// that its program printed has been heard.
func (r *Recorder) ProgramStopped(peer int) {
	r.endDeclared(peerDown, func(d declared) bool { return d.peer == peer })
}

func (r *Recorder) endDeclared(outcome string, chosen func(declared) bool) {
	byTime := func(a, b declared) int {
		return cmp.Or(cmp.Compare(r.programs.open[a].At, r.programs.open[b].At), a.peer-b.peer, a.number-b.number)
	}
	for _, d := range slices.SortedFunc(maps.Keys(r.programs.open), byTime) {
		if b := r.programs.open[d]; chosen(d) {
			delete(r.programs.open, d)
			r.addProgramQuery(b.At, never, &query{arrival: node.Arrival{Peer: d.peer}, query: node.Query{Text: b.Text}, outcome: outcome})
		}
	}
}

func all(declared) bool { return true }

// programsKnown gives the time before which no program will report another query.
// One may take as long as the run, and counts in the window in which it began, so
// all windows stay open until the end. A live lab has no end to wait for.
func (r *Recorder) programsKnown(now time.Duration) time.Duration {
	end, timeout := r.world.Grid().Duration, r.setup.Workload.Timeout
	awaited := r.programs.undeclared
	for _, b := range r.programs.open {
		at := b.At - r.world.Zero
		awaited = awaited || at >= 0 && at < end
	}
	switch {
	case r.setup.Endless && awaited:
		return now - timeout
	case r.setup.Endless:
		return now
	case now < end || awaited && now < end+timeout:
		return min(now, 0)
	}
	r.endDeclared(timedOut, all)
	return now
}

// closePrograms writes the windows that a run which is cut short still holds open.
func (r *Recorder) closePrograms() {
	if r.setup.Protocol.Command == nil {
		return
	}
	r.endDeclared(aborted, all)
	r.reached = never
	r.closeWindows()
	p, rows := r.programs, int(r.whole.rows)
	const remedy = "set await_start: true, or have the program run: cat \"$PEERBED_START\""
	if 10*p.overlapping > rows {
		r.warn("%d queries began while the peers were joining and ran on into the measurement, so they have no row though their traffic counts; %s", p.overlapping, remedy)
	} else if rows == 0 && p.early > 0 && r.Done() {
		r.warn("all %d queries began before the measurement, so none has a row; %s", p.early, remedy)
	}
	if p.undeclared {
		r.notes = append(r.notes, "success_rate knows only the queries that the programs reported; print \"peerbed: begin\" to have those that never end counted too")
	}
	if r.world.EndedEarly > 0 {
		r.notes = append(r.notes, fmt.Sprintf("all the awaited programs were done, so the measurement ended after %v", r.world.EndedEarly))
	}
}

// seen leaves out a count of messages or connections that a program keeps to itself.
func (r *Recorder) seen(count float64) float64 { return only(r.setup.Protocol.Command == nil, count) }

func unless(missing bool, cell string) string {
	if missing {
		return ""
	}
	return cell
}
