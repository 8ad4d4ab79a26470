package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
)

const (
	// maxLookups is how often the index is asked for one chunk, before the origin is.
	maxLookups = 3
	// maxBody is the largest answer that is kept and shared. It fits a message.
	maxBody = 8 << 20
)

// A design is what an exchange needs of a variant.
type design interface {
	// locate looks for a chunk's holders, and ends in [exchange.follow].
	locate(r *retrieval)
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

type stage uint8

const (
	locating stage = iota
	pulling
	fetching
)

// A retrieval is a chunk on its way to this peer, with all who wait for it.
type retrieval struct {
	key string
	// size is 0 if it is not known.
	size int
	// start names the retrieval in messages, and gives it its age.
	start   time.Duration
	stage   stage
	timer   node.Timer
	lookups int

	// plan is the index's last answer, with the changes made to it since.
	plan  plan
	parts []receivedPart
	// avoid lists the holders that have failed this retrieval, and stale those
	// of them that the index should forget.
	avoid, stale []node.Addr
	// indexedAt is the peer that the last lookup went to.
	indexedAt node.Addr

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
	x.lookUp(r)
}

func (x *exchange) lookUp(r *retrieval) {
	if r.lookups == maxLookups {
		x.fetch(r)
		return
	}
	r.lookups++
	r.stage, r.plan.Stripes = locating, nil
	x.design.locate(r)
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
	if r == nil || r.stage != locating {
		return
	}
	p.Stripes, p.Keep = slices.Clone(p.Stripes), p.Keep || r.plan.Keep
	if r.plan = p; len(p.Stripes) == 0 {
		x.fetch(r)
		return
	}
	r.stage = pulling
	x.refuseOlderWaiters(r)
	if !p.Asked {
		for _, s := range p.Stripes {
			x.pull(r, s)
		}
	}
	// A holder that was asked for us may have refused before the plan came.
	x.reassign(r)
}

func (x *exchange) pull(r *retrieval, s stripe) {
	x.env.Send(s.Holder, pull{Key: r.key, For: x.env.Addr(), Start: r.start, Span: s.Span})
}

// giveUpOn finds another source for what a holder was to send.
func (x *exchange) giveUpOn(r *retrieval, holder node.Addr, stale bool) {
	if slices.Contains(r.avoid, holder) {
		return
	}
	r.avoid = append(r.avoid, holder)
	if stale {
		r.stale = append(r.stale, holder)
	}
	if r.stage == pulling {
		x.reassign(r)
	}
}

// reassign moves the stripes of failed holders to one that has not failed. If
// there is none, it asks the index again.
func (x *exchange) reassign(r *retrieval) {
	stripes := r.plan.Stripes
	sound := slices.IndexFunc(stripes, func(s stripe) bool { return !slices.Contains(r.avoid, s.Holder) })
	if sound < 0 {
		x.lookUp(r)
		return
	}
	for i := range stripes {
		if slices.Contains(r.avoid, stripes[i].Holder) {
			stripes[i].Holder = stripes[sound].Holder
			x.pull(r, stripes[i])
		}
	}
}

// receive handles a message if it is the exchange's, and says whether it was.
func (x *exchange) receive(from node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case pull:
		x.onPull(m)
	case part:
		x.onPart(from, m)
	case lack:
		if !m.Busy {
			x.env.Count(countStale, 1)
		}
		if r := x.current(m.Key, m.Start); r != nil {
			x.giveUpOn(r, from, !m.Busy)
		}
	default:
		return false
	}
	return true
}

func (x *exchange) undeliverable(to node.Addr, m node.Message) {
	if m, ok := m.(pull); ok && m.For == x.env.Addr() {
		if r := x.current(m.Key, m.Start); r != nil {
			x.giveUpOn(r, to, true)
		}
	}
}

// onPart takes a part in any stage, so peers that are late may still beat the origin.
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
		// One hop to the index and one to the holder, unless the plan has said more.
		x.end(r, node.Result{Answer: &a, Source: node.Remote, Provider: provider, Hops: max(int(r.plan.Hops), 1) + 1})
	}
}

func (x *exchange) fetch(r *retrieval) {
	if r.stage == fetching {
		return
	}
	r.stage = fetching
	r.timer.Stop()
	x.env.Fetch(r.key, func(a node.Answer, err error) {
		switch {
		case x.retrievals[r.key] != r:
		case err != nil:
			x.end(r, node.Result{Outcome: node.NotFound})
		default:
			x.end(r, node.Result{Answer: &a, Source: node.Origin, Hops: int(r.plan.Hops)})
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
