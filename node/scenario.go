package node

import (
	"math/rand/v2"
	"time"
)

// A Scenario makes a run's content and queries and judges the results. Its
// content and queries must follow from the [World] and the parameters alone,
// never from the variant or from results, so that all variants and engines see
// the same workload. Its times run from the start of measurement, and so are
// negative in the warm-up.
type Scenario interface {
	// Content is what a peer has each time it starts, or nil.
	Content(peer int) Message
	// Ask gives the query of an arrival. Arrivals come in order of time.
	Ask(a Arrival) (text string, data Message)
	// Judge sees each query that a peer was given, once, when it has ended,
	// warm-up included. What it adds reaches [Span.Sum] if the query is
	// measured. A wrong answer is added under [WrongAnswers].
	Judge(a Arrival, q Query, r Result, latency time.Duration, add func(name string, n float64))
	// Metrics gives the [Family.Metrics] of a span: first of each window in
	// turn, then of the whole run. A metric that is missing or NaN is left
	// empty. A "load_gini" replaces Peerbed's own.
	Metrics(s Span) map[string]float64
}

// WrongAnswers names the counter, or the metric, of answers that a scenario
// knows to be wrong. If either is above zero, the run has a warning.
const WrongAnswers = "wrong_answers"

// A Remarker is a [Scenario] that can say in a sentence why a whole run came out
// as it did, or gives "". The sentence is printed under the closing table, unless
// that compares variants. It is left out of a run with warnings, events or
// churn, which may be the real cause.
type Remarker interface {
	Remark(s Span) string
}

// A Loader is a [Scenario] with work to be done once all peers have joined and
// before the warm-up, such as storing data in the overlay. Each peer gets
// Load's result, unless it is nil, as the Data of a query. That query has no
// row and no time limit but the join's, and must end [OK].
type Loader interface {
	Load(peer int) Message
}

// A Surger is a [Scenario] that adds arrivals to those of workload.rate.
type Surger interface {
	// Surges are in order of time and do not overlap.
	Surges() []Surge
}

// A Surge is extra arrivals at Rate a second, over all peers.
type Surge struct {
	From, To time.Duration
	Rate     float64
}

// A Tabler is a [Scenario] with result files of its own. Tables is called last.
type Tabler interface {
	Tables() []Table
}

// A Table is written as Name.csv. NaN is left empty.
type Table struct {
	Name    string
	Columns []string
	Rows    [][]float64
}

// An Arrival is a place in the schedule.
type Arrival struct {
	At   time.Duration
	Peer int
	// Key is the next key of workload.trace, normalised, if there is one.
	Key string
	// Surge counts from 1 the [Surge] that added this arrival, or is 0.
	Surge int
	// Size is the bytes that workload.trace gives for the key, or zero.
	Size int64
}

// World is the truth about a run, which only a scenario sees. Peerbed
// implements it and may add methods.
type World interface {
	// Peers is the number of peers, up or down. They count from 0.
	Peers() int
	// Rand returns a new source that follows from the seed and the purpose.
	Rand(purpose string) *rand.Rand
	// Schedule gives the experiment's warmup, duration and workload.rate.
	Schedule() (warmup, duration time.Duration, rate float64)
	// Traced says whether arrivals carry the keys of workload.trace.
	Traced() bool
	// Items is the user's workload.items, or nil.
	Items() Items
	// Peer is the peer at an address, or -1.
	Peer(a Addr) int
	// RTT is the set round-trip time between two peers.
	RTT(a, b int) time.Duration
	// LocID is what the peer measured. It is known once the peers have joined.
	LocID(peer int) int
	// Up says whether the experiment's events have the peer running at a time.
	Up(peer int, at time.Duration) bool
	// Verify says whether an [Answer.Tag] is one of the key's, and whether it
	// was the origin's newest at a time.
	Verify(key, tag string, at time.Duration) (right, fresh bool)
}

// Items is the chosen columns of the user's table, one item a row. An error
// names the file, line and cause, and can be returned as it is.
type Items interface {
	// Texts gives each item's cells, joined by a space.
	Texts() ([]string, error)
	// Numbers gives each item's cells as numbers.
	Numbers() ([][]float64, error)
}

// A Span is what was counted in one window, or in all of the measurement.
// Peerbed implements it and may add methods.
type Span interface {
	// Whole says that the span is the whole run.
	Whole() bool
	// Length is how long the span lasted.
	Length() time.Duration
	// Queries counts the span's queries that a peer was given.
	Queries() float64
	// Sum totals a counter of [Env.Count] or [Scenario.Judge]. Peerbed itself
	// counts "origin_requests" and "origin_bytes".
	Sum(name string) float64
	// ByPeer gives a counter of [Env.Count] for each peer.
	ByPeer(name string) []float64
	// Sent counts the messages sent of m's type. Sent(nil) counts probes.
	Sent(m Message) float64
	// States holds what each [Inspector] said at the span's end, by peer; it
	// is nil for a peer that was down.
	States() []Message
}
