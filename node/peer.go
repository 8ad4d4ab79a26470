package node

import (
	"math/rand/v2"
	"time"
)

// A Message is a plain struct of a type listed in its [Family], passed by
// value. Its fields are all exported and hold booleans, numbers, strings,
// arrays, slices, structs, pointers or other Messages. Maps are refused, since
// their order would make runs differ.
//
// Nobody may change a message, or what it points to, once it is sent: on the
// simulator the receiver shares the sender's memory.
type Message = any

// A Peer is one peer's logic. No two of its methods or callbacks run at once,
// and none is called from inside a method of [Env].
type Peer interface {
	// Start is the first event. The peer joins through [Env.Bootstrap] and
	// calls [Env.Ready]. One that returns after a crash is a new Peer at the
	// old address, and may get messages meant for its former self.
	Start()
	// Query is a request by the peer's own user, ended by [Env.Finish].
	Query(q Query)
	// Receive is a message from another peer, or from this one.
	Receive(from Addr, m Message)
	// Undeliverable returns a message that the other end did not acknowledge
	// within send_timeout. It may still have arrived.
	Undeliverable(to Addr, m Message)
	// Stop is the last event of a peer that leaves in good order. What it
	// sends here is still delivered. A peer that crashes is not told.
	Stop()
}

// An Inspector is a [Peer] whose state its scenario wants to see. Inspect is
// called at the end of each window and must change nothing; its result, which
// must not share memory that the peer goes on to change, reaches [Span.States].
type Inspector interface {
	Inspect() Message
}

// Env is all that a peer can see and do. Peerbed implements it and may add
// methods; a stand-in should embed it.
type Env interface {
	// Addr is this peer's address.
	Addr() Addr
	// LocID is the rank of this peer's order of the landmarks, nearest first.
	LocID() int
	// Bootstrap lists a few random peers that had joined when this one
	// started. It is empty for the first peer.
	Bootstrap() []Addr
	// Now reads a clock that all peers share. Its zero is arbitrary.
	Now() time.Duration
	// After calls f once d has passed.
	After(d time.Duration, f func()) Timer
	// Rand is this peer's own seeded source.
	Rand() *rand.Rand

	// Send delivers m at most once, or returns it to [Peer.Undeliverable].
	// Messages to one peer keep their order only while one connection lasts.
	// A message to oneself is delivered without the network and not counted.
	Send(to Addr, m Message)
	// Probe measures one round trip with a single datagram each way, counted
	// as messages of type "probe". If either is lost, ok is false.
	Probe(to Addr, done func(rtt time.Duration, ok bool))
	// Fetch asks the origin, which exists if [Family.Origin] is set. It calls
	// done within origin.timeout.
	Fetch(key string, done func(Answer, error))

	// Ready says that the peer has joined and can take queries.
	Ready()
	// Finish ends a query. Only the first call for a query counts. A query
	// not finished within workload.timeout is recorded as timed out. A result
	// that breaks the rules of its fields fails the run.
	Finish(id QueryID, r Result)
	// Extend gives a query ten more minutes to finish, for a peer that has its
	// answer and goes on to a download. The query then counts as timed out only
	// if [Result.Answered] is past workload.timeout.
	Extend(id QueryID)
	// Count adds n, a finite number, to one of this peer's counters; see [Span.Sum].
	Count(name string, n float64)
	// Logf adds a line, formatted as by fmt.Sprintf, to the journal that
	// "peerbed explain" shows. While no journal is kept, it formats nothing.
	Logf(format string, args ...any)
}

// A Timer is a call set by [Env.After].
type Timer interface {
	// Stop cancels the call, unless it has been made.
	Stop()
}
