package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// maxWaiters bounds the pulls that wait for one chunk.
const maxWaiters = 256

// A pull asks a holder to send a span of a chunk to the peer For, which need not
// be the sender. Start names that peer's retrieval.
type pull struct {
	Key   string
	For   node.Addr
	Start time.Duration
	Span  span
}

// A lack answers a pull that gets no part.
type lack struct {
	Key   string
	Start time.Duration
	// Busy says that the sender has the chunk, or soon will, but cannot help now.
	Busy bool
}

func (x *exchange) onPull(m pull) {
	if m.For == 0 || m.For == x.env.Addr() || m.Span.From >= m.Span.To {
		return
	}
	if a, ok := x.env.Cache().Get(m.Key); ok {
		x.design.used(m.Key)
		x.upload(m, a)
		return
	}
	r := x.retrievals[m.Key]
	if r == nil || len(r.waiters) == maxWaiters || r.stage == pulling && !x.older(r, m) {
		x.refuse(m, r != nil)
		return
	}
	r.waiters = append(r.waiters, m)
}

// older says whether a retrieval began before that of a pull. A peer that waits
// for other peers lets only younger retrievals wait for it, so there is no cycle.
func (x *exchange) older(r *retrieval, m pull) bool {
	return r.start < m.Start || r.start == m.Start && x.env.Addr() < m.For
}

func (x *exchange) refuseOlderWaiters(r *retrieval) {
	r.waiters = slices.DeleteFunc(r.waiters, func(w pull) bool {
		if x.older(r, w) {
			return false
		}
		x.refuse(w, true)
		return true
	})
}

func (x *exchange) upload(m pull, a node.Answer) {
	if p := cut(m, a); x.design.mayUpload(len(p.Answer.Body)) {
		x.env.Send(m.For, p)
	} else {
		x.refuse(m, true)
	}
}

func (x *exchange) refuse(m pull, busy bool) {
	x.env.Send(m.For, lack{Key: m.Key, Start: m.Start, Busy: busy})
}
