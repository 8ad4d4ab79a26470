package simnet

import (
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

// An env is the [node.Env] of one life of one peer.
type env struct {
	net       *Net
	index     int32
	running   bool
	ready     bool
	locID     int
	bootstrap []node.Addr
	rng       *rand.Rand
	// originUsed says that a connection to the origin is open.
	originUsed bool
}

// A timer dies with its owner, if it has one.
type timer struct {
	f     func()
	owner *env
}

func (t *timer) Stop() { t.f = nil }

func (e *env) Addr() node.Addr        { return network.Addr(int(e.index)) }
func (e *env) LocID() int             { return e.locID }
func (e *env) Bootstrap() []node.Addr { return e.bootstrap }
func (e *env) Now() time.Duration     { return e.net.now }
func (e *env) Rand() *rand.Rand       { return e.rng }

func (e *env) After(d time.Duration, f func()) node.Timer {
	t := &timer{f: f, owner: e}
	at := e.net.now + max(d, 0)
	if at >= 0 { // else it overflowed, and is never
		e.net.queue.push(&event{at: at, what: t})
	}
	return t
}

func (e *env) Count(name string, n float64) { e.net.count(e.index, name, n) }

func (e *env) Ready() {
	if !e.ready {
		e.ready = true
		e.net.cfg.Ready(int(e.index))
	}
}

func (e *env) Finish(id node.QueryID, r node.Result) {
	if r.Answered == 0 {
		r.Answered = e.net.now
	}
	if r.Answer != nil {
		answer := *r.Answer
		answer.Body = nil
		r.Answer = &answer
	}
	if r.Detail != nil {
		// A real peer could not report a type that is not listed.
		if _, err := e.net.codec.Kind(r.Detail); err != nil {
			e.net.fail(e.index, err)
		}
	}
	e.net.cfg.Finished(int(e.index), id, r)
}
