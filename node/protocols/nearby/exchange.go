package nearby

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
)

const (
	// maxLookups is how often the index is asked for one chunk, before the origin is.
	maxLookups = 4
	// maxBody is the largest answer that is kept and shared. It fits a message.
	maxBody = 8 << 20
)

// A design is what an exchange needs of a variant.
type design interface {
	// locate has a span of a chunk sent, or ends in [exchange.follow].
	locate(r *retrieval, wanted span)
	// retrieved hears the end of a retrieval. The answer is nil if there is none to keep.
	retrieved(r *retrieval, a *node.Answer)
	// used hears that the cache has served a chunk.
	used(key string)
	// mayUpload says whether to send so many bytes, and counts them if so.
	mayUpload(bytes int) bool
}

// An exchange gets chunks for the peer's user, and gives them to other peers.
// A chunk goes straight from a holder or the origin to the peer that wants it.
type exchange struct {
	env         node.FetchEnv
	design      design
	originAfter time.Duration
	retrievals  map[string]*retrieval
}

// A retrieval is a chunk on its way to this peer, with all who wait for it.
type retrieval struct {
	key string
	// size is 0 if it is not known.
	size int
	// start names the retrieval in messages, and gives it its age.
	start   time.Duration
	timer   node.Timer
	lookups int
	parts   []receivedPart
	// avoid lists the holders that have failed this retrieval, and stale those
	// of them that the index should forget.
	avoid, stale []node.Addr
	// fetching says that the origin has been asked, and missed that the index said to.
	fetching, missed bool
	hops             int
	// indexedAt is the peer whose index lists this one as a holder, if any does.
	// unlisted says that so many others hold the chunk that none needs to.
	indexedAt node.Addr
	unlisted  bool

	users   []node.QueryID
	waiters []pull
}

func newExchange(env node.FetchEnv, d design, originAfter time.Duration) exchange {
	return exchange{env: env, design: d, originAfter: originAfter, retrievals: map[string]*retrieval{}}
}

func (x *exchange) Query(q node.Query) {
	if a, ok := x.env.Cache().Get(q.Text); ok {
		x.design.used(q.Text)
		x.env.Finish(q.ID, node.Result{Answer: &a, Source: node.Local})
		return
	}
	if r := x.retrievals[q.Text]; r != nil {
		r.users = append(r.users, q.ID)
		return
	}
	chunk, _ := q.Data.(node.Chunk)
	r := &retrieval{key: q.Text, size: chunk.Size, start: x.env.Now(), users: []node.QueryID{q.ID}}
	x.retrievals[r.key] = r
	r.timer = x.env.After(x.originAfter, func() {
		x.env.Count(fallback.GaveUp.Name, 1)
		x.fetch(r)
	})
	x.lookUp(r, whole)
}

func (x *exchange) lookUp(r *retrieval, wanted span) {
	if r.lookups == maxLookups {
		x.fetch(r)
	} else if !r.fetching {
		r.lookups++
		x.design.locate(r, wanted)
	}
}

// current gives the retrieval that a message is about, or nil if that is over.
func (x *exchange) current(key string, start time.Duration) *retrieval {
	if r := x.retrievals[key]; r != nil && r.start == start {
		return r
	}
	return nil
}

// follow acts on the index's answer. A plan with no stripes leads to the origin.
func (x *exchange) follow(key string, start time.Duration, p plan) {
	r := x.current(key, start)
	if r == nil || r.fetching {
		return
	}
	if len(p.Stripes) == 0 {
		r.missed, r.hops = true, int(p.Hops)
		x.fetch(r)
	}
	for _, s := range p.Stripes {
		x.env.Send(s.Holder, p.pull(s, key, x.env.Addr(), start))
	}
}

// onLack finds another source for what a holder was to send.
func (x *exchange) onLack(m lack) {
	r := x.current(m.Key, m.Start)
	if r == nil || m.Span.From >= m.Span.To {
		return
	}
	if r.avoid = append(r.avoid, m.Holder); !m.Busy {
		x.env.Count(countStale, 1)
		r.stale = append(r.stale, m.Holder)
	}
	x.lookUp(r, m.Span)
}

// receive handles a message if it is the exchange's, and says whether it was.
func (x *exchange) receive(from node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case pull:
		x.onPull(m)
	case part:
		x.onPart(from, m)
	case lack:
		x.onLack(m)
	default:
		return false
	}
	return true
}

func (x *exchange) undeliverable(m node.Message) {
	if m, ok := m.(pull); ok {
		x.refuse(m, false)
	}
}

// onPart takes a part at any time, so peers that are late may still beat the origin.
func (x *exchange) onPart(from node.Addr, m part) {
	r := x.current(m.Key, m.Start)
	if r == nil {
		return
	}
	if !m.wellFormed() || len(r.parts) > 0 && !m.sameVersion(r.parts[0].part) {
		x.fetch(r)
		return
	}
	r.parts = append(r.parts, receivedPart{m, from})
	if a, provider, complete := join(r.parts); complete {
		x.end(r, node.Result{Answer: &a, Source: node.Remote, Provider: provider, Hops: int(m.Hops)})
	}
}

func (x *exchange) fetch(r *retrieval) {
	if r.fetching {
		return
	}
	r.fetching = true
	r.timer.Stop()
	x.env.Fetch(r.key, func(a node.Answer, err error) {
		switch {
		case x.retrievals[r.key] != r:
		case err != nil:
			x.end(r, node.Result{Outcome: node.NotFound})
		default:
			x.end(r, node.Result{Answer: &a, Source: node.Origin, Hops: r.hops})
		}
	})
}

// end answers all who wait, and only then lets the design keep the chunk.
func (x *exchange) end(r *retrieval, result node.Result) {
	r.timer.Stop()
	delete(x.retrievals, r.key)
	a := result.Answer
	if a != nil && (a.Private || a.MaxAge < 0 || len(a.Body) > maxBody) {
		a = nil
	}
	x.env.Finish(r.users[0], result)
	for _, id := range r.users[1:] {
		switch {
		case a != nil:
			x.env.Finish(id, node.Result{Answer: a, Source: node.Local})
		case result.Outcome == node.OK:
			x.fetchAlone(r.key, id)
		default:
			x.env.Finish(id, result)
		}
	}
	for _, w := range r.waiters {
		if a != nil {
			x.upload(w, *a)
		} else {
			x.refuse(w, false)
		}
	}
	x.design.retrieved(r, a)
}

// fetchAlone gets one user an answer that nobody else may see.
func (x *exchange) fetchAlone(key string, id node.QueryID) {
	x.env.Fetch(key, func(a node.Answer, err error) {
		if err != nil {
			x.env.Finish(id, node.Result{Outcome: node.NotFound})
		} else {
			x.env.Finish(id, node.Result{Answer: &a, Source: node.Origin})
		}
	})
}
