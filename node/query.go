package node

import "time"

// A QueryID is unique within a run, over all peers.
type QueryID uint64

// A Query is what a peer's user asks for.
type Query struct {
	ID QueryID
	// Text is the query as latency.csv shows it.
	Text string
	// Data is whatever else the scenario gave the query, or nil.
	Data Message
}

// An Outcome says how a query ended.
type Outcome uint8

// The outcomes that a peer can report.
const (
	OK Outcome = iota
	NotFound
	Timeout
)

// A Source says where an answer came from.
type Source uint8

// The sources of an answer.
const (
	Local Source = iota
	Remote
	Origin
	// Edge is the cache of a [ServedFetcher]'s server.
	Edge
)

// A Result ends a query. Source, Cached and Hops are recorded only with [OK].
type Result struct {
	Outcome Outcome
	Source  Source
	// Cached says that a cache served the query.
	Cached bool
	Hops   int
	// Answered is [Env.Now] when the answer arrived, for a peer that goes on
	// to a download before it finishes; see [Env.Extend]. It is a reading of
	// the clock, not the time that the query took. Zero means now.
	Answered time.Duration
	// Answer is the origin's answer, for a family that caches those. The
	// scenario sees it without its Body.
	Answer *Answer
	// Detail is whatever else the scenario needs to judge the query, or nil.
	Detail Message
	// Provider is the peer or server that sent the answer, under the fetch
	// task. It is zero for one's own cache and one's own call of [Env.Fetch].
	Provider Addr
}

// An Answer is what the origin said about a key.
type Answer struct {
	Body []byte
	// Tag differs between keys, and between versions of one key's answer.
	Tag string
	// Type is the body's media type.
	Type string
	// MaxAge, unless zero, is the longest that the answer may be kept.
	MaxAge time.Duration
	// Private forbids keeping the answer or giving it to another peer.
	Private bool
}
