package record

import (
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// The outcomes in latency.csv.
const ok, notFound, timedOut, peerDown, aborted = results.OK, results.NotFound, results.TimedOut, results.PeerDown, results.Aborted

var (
	outcomes = map[node.Outcome]string{node.OK: ok, node.NotFound: notFound, node.Timeout: timedOut}
	sources  = map[node.Source]string{node.Local: results.FromLocal, node.Remote: results.FromPeer, node.Origin: results.FromOrigin, node.Edge: results.FromEdge}
)

const (
	// extension is the time that [node.Env.Extend] adds.
	extension = 10 * time.Minute
	// mostExpired bounds the timed-out queries that are remembered, in case they finish yet.
	mostExpired = 1 << 14
)

// A query is in flight until it has an outcome.
type query struct {
	arrival node.Arrival
	query   node.Query
	outcome string
	source  node.Source
	cached  bool
	hops    int
	latency time.Duration
	// timeout is how long it may take, and fetched is nil outside the fetch task.
	timeout time.Duration
	fetched *fetched
	// alone says that its peer had no other query in flight when it began.
	extended, alone bool
	// These mark what a program left out of its report.
	noSource, noCached, noHops bool
}

// Begin opens the row of an arrival, and returns the query for its peer. If the
// peer is not up, the row is complete at once.
func (r *Recorder) Begin(a node.Arrival, up bool) node.Query {
	q := query{arrival: a, query: node.Query{ID: r.first + node.QueryID(len(r.pending))}}
	q.query.Text, q.query.Data = r.world.Scenario.Ask(a)
	q.timeout = r.setup.Workload.Timeout
	r.workload.add(a, q.query.Text)
	r.beginFetch(&q)
	if !up {
		q.outcome = peerDown
		r.noteRow(&q, 0)
	} else {
		r.noteBegun(&q)
	}
	r.pending = append(r.pending, q)
	return q.query
}

// Scheduled gives the time of a query in flight.
func (r *Recorder) Scheduled(id node.QueryID) (at time.Duration, inFlight bool) {
	if q := r.find(id); q != nil {
		return q.arrival.At, true
	}
	return 0, false
}

func (r *Recorder) find(id node.QueryID) *query {
	if i := id - r.first; i < node.QueryID(len(r.pending)) && r.pending[i].outcome == "" {
		return &r.pending[i]
	}
	return nil
}

// Extend lets a query in flight finish late; see [node.Env.Extend].
func (r *Recorder) Extend(peer int, id node.QueryID) {
	if q := r.find(id); q != nil && q.arrival.Peer == peer {
		q.extended = true
	}
}

// Finish ends a query with the result that a peer gave. Whether that was in time
// is decided by the result's own time, which is on the protocols' clock.
func (r *Recorder) Finish(peer int, id node.QueryID, result node.Result) {
	answered, timeout := result.Answered-r.world.Zero, r.setup.Workload.Timeout
	q := r.find(id)
	switch at, expired := r.expired[id]; {
	case expired && result.Outcome == node.OK && answered <= at+timeout:
		r.warn("some queries were answered within workload.timeout but finished after it, and so are recorded as timeouts; raise workload.timeout, or have the protocol call Env.Extend when the answer comes")
	case q == nil || q.arrival.Peer != peer:
	case answered > q.arrival.At+q.timeout:
		r.giveUp(q, timedOut, q.timeout)
	default:
		q.outcome, q.source, q.cached, q.hops = outcomes[result.Outcome], result.Source, result.Cached, result.Hops
		q.latency = max(answered-q.arrival.At, 0)
		q.fetched.finish(result, q.latency)
		r.judge(q, result, q.latency)
	}
}

func (r *Recorder) giveUp(q *query, outcome string, after time.Duration) {
	q.outcome = outcome
	r.judge(q, node.Result{Outcome: node.Timeout}, after)
}

func (r *Recorder) judge(q *query, result node.Result, latency time.Duration) {
	r.checkAnswer(q)
	r.noteRow(q, latency)
	add := func(string, float64) {}
	if q.arrival.At >= 0 {
		window := r.window(r.setup.Grid.WindowAt(q.arrival.At))
		window.given++
		r.whole.given++
		class := r.classOf(q.arrival.Peer)
		if class != nil {
			class.given++
		}
		add = func(name string, n float64) {
			window.sums[name] += n
			r.whole.sums[name] += n
			if class != nil {
				class.sums[name] += n
			}
		}
	}
	r.world.Scenario.Judge(q.arrival, q.query, result, latency, r.noteWrong(q, add))
	q.query.Data = nil
}

// peerDown ends the queries that a peer had in flight when it went down.
func (r *Recorder) peerDown(e schedule.Event) {
	r.note(journal.Entry{At: e.At, Peer: e.Peer, Kind: journal.Down})
	for i := 0; i < len(r.pending) && r.physics.peers[e.Peer].open > 0; i++ {
		q := &r.pending[i]
		if q.arrival.Peer != e.Peer || q.outcome != "" || r.expire(q, e.At+1) {
			continue
		}
		if r.giveUp(q, peerDown, e.At-q.arrival.At); e.Kind == schedule.Sleep && q.arrival.At >= 0 {
			r.warn("some boxes fell asleep while their user's query was in flight, which ended it as peer_down; raise sleep.idle")
		}
	}
}

func (r *Recorder) expire(q *query, now time.Duration) bool {
	limit := q.arrival.At + q.timeout
	if q.extended {
		limit += extension
	}
	if now <= limit {
		return false
	}
	if r.expired == nil || len(r.expired) >= mostExpired {
		r.expired = map[node.QueryID]time.Duration{}
	}
	if q.arrival.At >= 0 {
		r.expired[q.query.ID] = q.arrival.At
	}
	r.giveUp(q, timedOut, q.timeout)
	return true
}

// Advance says that all arrivals before now have begun. It times out the
// queries that are overdue, and writes the rows and windows that are complete.
func (r *Recorder) Advance(now time.Duration) {
	if r.reached = now; r.setup.Protocol.Command != nil {
		r.reached = r.programsKnown(now)
	}
	// The queries before next have all ended, or had been given longer when it passed them.
	for r.next = max(r.next, r.first); int(r.next-r.first) < len(r.pending); r.next++ {
		if q := &r.pending[r.next-r.first]; q.outcome == "" && !r.expire(q, now) && !q.extended && q.timeout == r.setup.Workload.Timeout {
			break
		}
	}
	for r.writeRows(); len(r.pending) > 0 && r.expire(&r.pending[0], now); {
		r.writeRows()
	}
	r.closeWindows()
}

// Done says whether every query has its row and every window is written.
func (r *Recorder) Done() bool { return r.closed == r.world.Grid().Windows() }

// writeRows keeps latency.csv in the order of the schedule.
func (r *Recorder) writeRows() {
	for len(r.pending) > 0 && r.pending[0].outcome != "" {
		if q := &r.pending[0]; q.arrival.At >= 0 {
			r.writeRow(q)
			r.addQuery(q)
		}
		r.pending[0] = query{}
		r.pending, r.first = r.pending[1:], r.first+1
	}
}

func (r *Recorder) addQuery(q *query) {
	r.window(r.setup.Grid.WindowAt(q.arrival.At)).addQuery(q)
	r.whole.addQuery(q)
	if class := r.classOf(q.arrival.Peer); class != nil {
		class.addQuery(q)
	}
}

func (r *Recorder) writeRow(q *query) {
	var source, cached, hops, latency string
	if q.outcome == ok {
		source, cached, hops, latency = sources[q.source], "0", strconv.Itoa(q.hops), results.Millis(q.latency)
		if q.cached {
			cached = "1"
		}
		source, cached, hops = unless(q.noSource, source), unless(q.noCached, cached), unless(q.noHops, hops)
	}
	id := unless(q.query.ID == 0, strconv.FormatUint(uint64(q.query.ID), 10))
	cells := []string{results.Seconds(q.arrival.At), strconv.Itoa(q.arrival.Peer), text.Cell(q.query.Text), q.outcome, source, cached, hops, latency, id}
	r.latency.Row(append(cells, r.fetchCells(q)...)...)
}
