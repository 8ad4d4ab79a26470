package tlc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// backoff gives the waits, in multiples of protocol.retry, after each try. The
// request fails when the last is over.
var backoff = [...]time.Duration{1, 1, 2, 4}

// A retrieval is an answer on its way, with all who wait for it. A peer has at
// most one for a key.
type retrieval struct {
	key   string
	start time.Duration
	tries int
	timer node.Timer
	// fetching says that the origin has been asked, so there will be no retry.
	fetching bool
	// standIn says that this peer asks in place of the responsible one.
	standIn bool

	users   []node.QueryID
	waiters []waiter
}

// A waiter is another peer's request.
type waiter struct {
	source node.Addr
	start  time.Duration
	hops   uint8
	// via is the in-link that the request came by, unless it was redirected.
	via node.Addr
}

// awaits says whether a peer's reply to the request of that start is wanted.
func (r *retrieval) awaits(start time.Duration) bool { return r.start == start && !r.fetching }

func (p *peer) retrieve(key string) (r *retrieval, underWay bool) {
	if r, underWay = p.retrievals[key]; !underWay {
		r = &retrieval{key: key, start: p.env.Now()}
		p.retrievals[key] = r
	}
	return r, underWay
}

func (p *peer) wait(r *retrieval, w waiter) {
	if i := slices.IndexFunc(r.waiters, func(old waiter) bool { return old.source == w.source }); i >= 0 {
		if w.start > r.waiters[i].start {
			r.waiters[i] = w
		}
	} else if p.held < maxHeld {
		r.waiters = append(r.waiters, w)
		p.held++
	} else {
		p.env.Send(w.source, refusal{Key: r.key, Start: w.start})
	}
}

// ask makes the next try. A peer that dies in a chain tells nobody, so each
// requester keeps its own time.
func (p *peer) ask(r *retrieval) {
	if p.usesOrigin {
		p.askOnce(r)
		return
	}
	if r.tries == len(backoff) {
		// The requests that wait here are newer, and their own retries may succeed.
		p.end(r)
		for _, id := range r.users {
			p.env.Finish(id, node.Result{Outcome: node.Timeout})
		}
		return
	}
	retry := r.tries > 0
	if retry {
		p.env.Count(countRetries, 1)
	}
	r.timer = p.env.After(backoff[r.tries]*p.Retry, func() { p.ask(r) })
	r.tries++
	p.request(query{Key: r.key, Source: p.self, Start: r.start, First: true, Retry: retry})
}

func (p *peer) end(r *retrieval) {
	if r.timer != nil {
		r.timer.Stop()
	}
	delete(p.retrievals, r.key)
	p.held -= len(r.users) + len(r.waiters)
}

// fetch asks the origin. The miss is counted against the peer that caused it.
func (p *peer) fetch(r *retrieval, cause node.Addr) {
	if r.timer != nil {
		r.timer.Stop()
	}
	r.fetching = true
	p.env.Fetch(r.key, func(a node.Answer, err error) {
		switch {
		case err != nil:
			p.refuse(r, false)
		case !shareable(a):
			if cause == p.self {
				p.env.Finish(r.users[0], node.Result{Source: node.Origin, Answer: &a})
				r.users = r.users[1:]
				p.held--
			}
			p.refuse(r, true)
		default:
			now := p.env.Now()
			e := entry{a, now + p.rcache.lifetime(r.key, a)}
			if r.standIn {
				p.rcache.putLocal(r.key, e, now)
			} else {
				p.rcache.putGlobal(r.key, e, now)
			}
			first := node.Result{Source: node.Local, Cached: true}
			if cause == p.self {
				first = node.Result{Source: node.Origin}
			}
			p.deliver(r, e, first, node.Local, cause)
		}
	})
}

func shareable(a node.Answer) bool {
	return !a.Private && a.MaxAge >= 0 && len(a.Body) <= maxBody && len(a.Tag)+len(a.Type) <= maxHeader
}

func (p *peer) onAnswer(from node.Addr, m answer) {
	r := p.retrievals[m.Parcel.Key]
	if r == nil || !r.awaits(m.Start) {
		return
	}
	if !shareable(m.Parcel.Answer) {
		p.refuse(r, true)
		return
	}
	now := p.env.Now()
	e := p.rcache.unpack(m.Parcel, now)
	p.rcache.putLocal(r.key, e, now)
	first := node.Result{Source: node.Remote, Cached: true, Hops: int(m.Hops), Provider: from}
	if m.Fetched {
		first.Source, first.Cached = node.Origin, false
	}
	others := node.Remote
	if p.usesOrigin {
		others = node.Local // the bytes crossed the network once
	}
	p.deliver(r, e, first, others, 0)
}

// deliver answers all who wait. Users after the first sent no message, and
// cost the origin nothing.
func (p *peer) deliver(r *retrieval, e entry, result node.Result, others node.Source, cause node.Addr) {
	p.end(r)
	for _, id := range r.users {
		result.Answer = &e.answer
		p.env.Finish(id, result)
		result = node.Result{Source: others, Cached: true}
	}
	for _, w := range r.waiters {
		p.sendAnswer(r.key, e, w, w.source == cause)
	}
}

func (p *peer) sendAnswer(key string, e entry, w waiter, fetched bool) {
	p.env.Send(w.source, answer{Parcel: e.pack(key, p.env.Now()), Start: w.start, Hops: w.hops, Fetched: fetched})
	p.answered(key, w.via)
}

// refuse ends a retrieval that has nothing to share, and leaves no trace of it.
func (p *peer) refuse(r *retrieval, private bool) {
	p.end(r)
	for _, id := range r.users {
		if private {
			p.fetchAlone(r.key, id)
		} else {
			p.env.Finish(id, node.Result{Outcome: node.NotFound})
		}
	}
	for _, w := range r.waiters {
		p.env.Send(w.source, refusal{Key: r.key, Start: w.start, Private: private})
	}
}

// fetchAlone gets one user an answer that nobody else sees.
func (p *peer) fetchAlone(key string, id node.QueryID) {
	p.held++
	p.env.Fetch(key, func(a node.Answer, err error) {
		p.held--
		if err != nil {
			p.env.Finish(id, node.Result{Outcome: node.NotFound})
		} else {
			p.env.Finish(id, node.Result{Source: node.Origin, Answer: &a})
		}
	})
}
