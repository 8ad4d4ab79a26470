package nearby

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// maxWaiters bounds the pulls that wait for one chunk.
const maxWaiters = 256

// A pull asks a holder to send a span of a chunk to the peer For, which need not
// be the sender. Start names that peer's retrieval.
type pull struct {
	Key         string
	Holder, For node.Addr
	Start       time.Duration
	Span        span
	// Keep and Hops are the plan's, and are passed on in the part.
	Keep bool
	Hops uint8
	News *news
}

// A lack answers a pull that gets no part.
type lack struct {
	Key    string
	Holder node.Addr
	Start  time.Duration
	Span   span
	// Busy says that the holder has the chunk, or soon will, but cannot help now.
	Busy bool
}

// onPull lets a pull wait for a chunk that is on its way here. An index names
// only holders that asked before the asker did, so waits form no cycle. If stale
// records ever make one, origin_after ends it.
func (x *exchange) onPull(m pull) {
	if m.For == 0 || m.Holder == 0 || m.For == m.Holder || m.Span.From >= m.Span.To {
		return
	}
	if m.Hops++; m.Holder != x.env.Addr() {
		x.env.Send(m.Holder, m)
		return
	}
	if a, ok := x.env.Cache().Get(m.Key); ok {
		x.design.used(m.Key)
		x.upload(m, a)
		return
	}
	if r := x.retrievals[m.Key]; r != nil && len(r.waiters) < maxWaiters {
		r.waiters = append(r.waiters, m)
	} else {
		x.refuse(m, r != nil)
	}
}

func (x *exchange) upload(m pull, a node.Answer) {
	if p := cut(m, a); x.design.mayUpload(len(p.Answer.Body)) {
		x.env.Send(m.For, p)
	} else {
		x.refuse(m, true)
	}
}

func (x *exchange) refuse(m pull, busy bool) { x.env.Send(m.For, m.lack(busy)) }

func (m pull) lack(busy bool) lack {
	return lack{Key: m.Key, Holder: m.Holder, Start: m.Start, Span: m.Span, Busy: busy}
}
