package tlc

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

// maxHops ends a query that loops while the ring is under repair. Its source will ask again.
const maxHops = 64

// Query is Algorithm 1. An expired entry counts as absent: as printed, a
// responsible peer would never fetch it again.
func (p *peer) Query(q node.Query) {
	if e, ok := p.rcache.get(q.Text, p.env.Now()); ok {
		p.env.Finish(q.ID, node.Result{Source: node.Local, Cached: true, Answer: &e.answer})
		return
	}
	if p.held >= maxHeld {
		p.env.Finish(q.ID, node.Result{Outcome: node.NotFound})
		return
	}
	if len(q.Text) > maxKey {
		p.fetchAlone(q.Text, q.ID)
		return
	}
	r, underWay := p.retrieve(q.Text)
	r.users = append(r.users, q.ID)
	p.held++
	if !underWay {
		p.ask(r)
	}
}

// request sends this peer's own query on its way.
func (p *peer) request(q query) {
	r := p.retrievals[q.Key]
	if r == nil || !r.awaits(q.Start) {
		return
	}
	if !p.overlay.Joined() {
		p.holdBack(q)
		return
	}
	next := p.nextHop(q.Key)
	if next == p.self {
		p.fetch(r, p.self)
		return
	}
	var target node.Addr
	if !q.Retry {
		target = p.lcache.lookUp(q.Key)
	}
	p.forward(q, next, target)
}

// onQuery is Algorithm 2.
func (p *peer) onQuery(q query) {
	now := p.env.Now()
	// If this is also the next DHT hop, the redirect has led nowhere else.
	redirected := q.Fallback != 0 && q.Fallback != p.self
	own := q.Source == p.self
	switch {
	case !redirected:
		p.heardFrom(q.Via, q.ViaLoad)
	case !own:
		// Only the paper's prose has the target remember the requester.
		p.lcache.record(q.Key, q.Source, now)
	}
	w := waiter{source: q.Source, start: q.Start, hops: q.Hops}
	if !redirected {
		w.via = q.Via
	}

	if e, ok := p.rcache.get(q.Key, now); ok && !own {
		p.sendAnswer(q.Key, e, w, false)
		return
	}
	r := p.retrievals[q.Key]
	if r != nil && !own && p.mayWait(q, r) {
		p.wait(r, w)
		return
	}
	if !p.overlay.Joined() && !redirected {
		p.holdBack(q)
		return
	}
	next := p.overlay.NextHop(pastry.Hash(q.Key))
	// A grant that overtook this peer's own request is no reason for a second fetch.
	if r == nil && p.leased(q.Key) {
		next = p.self
	}
	switch {
	case next == p.self && p.overlay.Joined():
		p.takeOn(q, w)
	case redirected:
		// Algorithm 2 would redirect again, and lose the way back to the DHT.
		p.fallBack(q)
	default:
		var target node.Addr
		if !q.Retry && !own {
			target = p.lcache.redirect(q.Key, q.Source, q.First, now)
		}
		q.First = false
		p.forward(q, next, target)
	}
}

// mayWait says whether a query can queue behind a retrieval. The paper has no
// such rule, and two peers could then wait for each other for ever.
func (p *peer) mayWait(q query, r *retrieval) bool {
	older := r.start < q.Start || r.start == q.Start && pastry.IDOf(p.self).Hi < pastry.IDOf(q.Source).Hi
	return r.fetching || p.design.chains && !q.Retry && older
}

// nextHop is this peer's own address if it is responsible, by its place on the
// ring or by a grant.
func (p *peer) nextHop(key string) node.Addr {
	if p.leased(key) {
		return p.self
	}
	return p.overlay.NextHop(pastry.Hash(key))
}

// takeOn asks the origin for a query that this peer is responsible for.
func (p *peer) takeOn(q query, w waiter) {
	if q.Source == p.self {
		p.request(q)
	} else if p.held >= maxHeld {
		p.env.Send(q.Source, refusal{Key: q.Key, Start: q.Start})
	} else {
		r, _ := p.retrieve(q.Key)
		p.wait(r, w)
		p.fetch(r, q.Source)
	}
}

// forward sends a query to the next DHT hop or, if there is one, to a target from the LCache.
func (p *peer) forward(q query, next, target node.Addr) {
	q.Via, q.ViaLoad, q.Fallback = p.self, p.report(), 0
	if target != 0 {
		q.Fallback, next = next, target
	}
	p.hop(next, q)
}

func (p *peer) fallBack(q query) {
	next := q.Fallback
	q.Fallback = 0
	p.hop(next, q)
}

func (p *peer) hop(to node.Addr, q query) {
	if q.Hops < maxHops {
		q.Hops++
		p.env.Send(to, q)
	}
}

// reroute finds another way for a query that could not be delivered. After a
// failed redirect, the next hop is the fallback, or what has replaced it.
func (p *peer) reroute(q query) {
	q.Fallback = 0
	if q.Source == p.self {
		p.request(q)
	} else if next := p.nextHop(q.Key); next != p.self && p.overlay.Joined() {
		p.forward(q, next, 0)
	} else {
		q.Via = 0
		p.onQuery(q)
	}
}

func (p *peer) holdBack(q query) {
	if len(p.early) < maxHeld {
		p.early = append(p.early, q)
	}
}
