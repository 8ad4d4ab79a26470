// Package rulebook keeps the rules of [node.Env] for the simulated and the real
// peer alike: what is counted, how large a message may be, what a peer sends to
// itself, and which calls of Ready and Finish count.
//
// A peer's [Env] applies the rules, and leaves the clock and the network to a
// [Driver]. Like the peer itself, it handles one event at a time.
package rulebook

import (
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// Rules are what all the peers of a run have in common.
type Rules struct {
	Codec *wire.Codec
	// MaxMessage is the most bytes that an encoded message may have.
	MaxMessage int
	// Origin says that there is an origin to fetch from.
	Origin bool
	// KeepBodies leaves the body in a result's answer, for a user who waits for it.
	KeepBodies bool
	// Journal, unless nil, is told of all that the peers do. It numbers them by Addresses.
	Journal   journal.Writer
	Addresses network.Range

	// counters numbers the names given to Count, so that a peer needs only a slice.
	counters     map[string]int
	counterNames []string
	// acts counts what the present event has done.
	acts  int
	namer journal.Namer
}

// A Driver is an engine's side of one life of one peer. It is given only what
// the rules allow, and never the peer's own address.
type Driver interface {
	Now() time.Duration
	After(d time.Duration, f func()) node.Timer
	// Send carries a message whose encoding has size bytes.
	Send(to node.Addr, m node.Message, size int)
	Probe(to node.Addr, done func(rtt time.Duration, ok bool))
	Fetch(key string, done func(node.Answer, error))

	// Ready is called at most once, and Finished at most once for each query.
	// started is when the peer got the query.
	Ready()
	Finished(id node.QueryID, r node.Result, started time.Duration)
	Extended(id node.QueryID)
	// Broke hears that the peer has broken a rule.
	Broke(rule error)
}

// An Identity is what a peer knows when it starts.
type Identity struct {
	Addr      node.Addr
	LocID     int
	Bootstrap []node.Addr
	Rand      *rand.Rand
}

// An Env is the [node.Env] of one life of one peer.
type Env struct {
	driver   Driver
	rules    *Rules
	counters *Counters
	identity Identity
	peer     node.Peer
	// started says that Peer.Start has returned, and builds that the peer sent a message to join.
	started, ready, builds bool
	// chain, during a timer with no delay, counts all that followed from the same first one.
	chain *int
	asked asked
}

// NewPeer makes a protocol's peer with e as its environment, and does not start
// it. The counters may outlast the peer.
func (e *Env) NewPeer(protocol node.Protocol, content node.Message, id Identity, rules *Rules, counters *Counters, driver Driver) node.Peer {
	*e = Env{driver: driver, rules: rules, counters: counters, identity: id}
	if e.peer = e.newPeer(protocol, content); e.peer == nil {
		e.broke("Protocol.NewPeer returned nil; it must return a peer")
	}
	return e.peer
}

// Start gives the peer its first event.
func (e *Env) Start() {
	e.peer.Start()
	e.started = true
}

// Inspect gives the state of a peer that is a [node.Inspector], or nil.
func (e *Env) Inspect() node.Message {
	inspector, ok := e.peer.(node.Inspector)
	if !ok {
		return nil
	}
	state := inspector.Inspect()
	if err := Listed(e.rules.Codec, "Inspector.Inspect", state); err != nil {
		e.driver.Broke(err)
		return nil
	}
	return state
}

// Overlay gives the peer's place in the overlay, from its open connections.
// It is nil until the peer has joined.
func (e *Env) Overlay(connections []control.Connection) *control.Overlay {
	if !e.ready {
		return nil
	}
	return &control.Overlay{Builds: e.builds, Connections: connections}
}

// Ask gives the peer a query.
func (e *Env) Ask(q node.Query) { e.AskedAt(q, e.Now()) }

// AskedAt is Ask, for a query that counts as started at an earlier time.
func (e *Env) AskedAt(q node.Query, started time.Duration) {
	e.asked.add(q.ID, started)
	e.peer.Query(q)
}

func (e *Env) Addr() node.Addr        { return e.identity.Addr }
func (e *Env) LocID() int             { return e.identity.LocID }
func (e *Env) Bootstrap() []node.Addr { return e.identity.Bootstrap }
func (e *Env) Rand() *rand.Rand       { return e.identity.Rand }
func (e *Env) Now() time.Duration     { return e.driver.Now() }

func (e *Env) Count(name string, n float64) {
	if math.IsNaN(n) || math.IsInf(n, 0) {
		e.broke("Env.Count: %v was added to %q; it must be a finite number", n, name)
		return
	}
	e.counters.add(e.rules.counter(name), n)
}

func (e *Env) Send(to node.Addr, m node.Message) {
	e.act()
	kind, size, err := e.rules.Codec.Measure(m)
	switch {
	case err != nil:
		e.broke("Env.Send: %w", err)
	case size > e.rules.MaxMessage:
		e.broke("Env.Send: a %T of %d bytes is over the limit of %d", m, size, e.rules.MaxMessage)
	case to == e.Addr():
		e.After(0, func() { e.peer.Receive(to, m) })
	default:
		e.counters.sent[kind]++
		e.builds = e.builds || !e.started || !e.ready
		e.driver.Send(to, m, size)
	}
}

func (e *Env) Probe(to node.Addr, done func(time.Duration, bool)) {
	if to == e.Addr() {
		e.After(0, func() { done(0, true) })
		return
	}
	e.act()
	e.counters.Probes++
	e.driver.Probe(to, done)
}

var errNoOrigin = errors.New("the family has no origin")

func (e *Env) Fetch(key string, done func(node.Answer, error)) {
	if !e.rules.Origin {
		e.After(0, func() { done(node.Answer{}, errNoOrigin) })
		return
	}
	e.act()
	e.Count(control.OriginRequests, 1)
	e.driver.Fetch(key, func(answer node.Answer, err error) {
		e.Count(control.OriginBytes, float64(len(answer.Body)))
		done(answer, err)
	})
}

func (e *Env) Ready() {
	if !e.ready {
		e.ready = true
		e.driver.Ready()
	}
}

func (e *Env) Extend(id node.QueryID) {
	if e.asked.has(id) {
		e.driver.Extended(id)
	}
}

func (e *Env) Finish(id node.QueryID, r node.Result) {
	started, first := e.asked.take(id)
	if !first {
		return
	}
	if r.Answered == 0 {
		r.Answered = e.Now()
	}
	if r.Answer != nil && !e.rules.KeepBodies {
		answer := *r.Answer
		answer.Body = nil
		r.Answer = &answer
	}
	if err := e.checkResult(r, started); err != nil {
		e.broke("Env.Finish: %w", err)
		return
	}
	e.driver.Finished(id, r, started)
}
