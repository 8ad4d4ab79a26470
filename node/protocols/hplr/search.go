package hplr

import (
	"slices"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
	"github.com/peerbed/peerbed/node/internal/catalogue"
)

// A walk is a way to pass on a query that the peer cannot answer.
type walk struct {
	// next appends the links to take, in the order in which they get shares.
	next func(p *peer, from node.Addr, contacts []contact) []contact
	// share is the TTL of the i-th of n branches, when left visits remain.
	share func(left, n, i int) int
	// reportsMiss tells the asker of a failure. A walk with many branches does not, since
	// their reports would cost half as much again as the search.
	reportsMiss bool
}

var (
	singleWalk   = walk{next: anyNeighbour, share: evenShare, reportsMiss: true}
	threeWayWalk = walk{next: localsThenRemote, share: evenShare}
)

func anyNeighbour(p *peer, from node.Addr, contacts []contact) []contact {
	if l, ok := p.table.any(p.env.Rand(), from); ok {
		return append(contacts, l)
	}
	return contacts
}

// localsThenRemote is the choice of Algorithm 1. A peer with too few neighbours
// of a kind uses those that it has.
func localsThenRemote(p *peer, from node.Addr, contacts []contact) []contact {
	contacts = draw(p.env.Rand(), p.table.local(), p.params.ForwardLocal, from, contacts)
	contacts = draw(p.env.Rand(), p.table.remote(), p.params.ForwardRemote, from, contacts)
	if len(contacts) == 0 {
		return anyNeighbour(p, from, contacts)
	}
	return contacts
}

// evenShare gives the remainder to the first branches, and so the smallest
// share to the remote neighbour.
func evenShare(left, n, i int) int { return (left + n - 1 - i) / n }

// visit is Algorithm 1, at a peer that another has sent the query.
func (p *peer) visit(from node.Addr, q query) {
	q.Distance += q.Link
	q.Far = q.Far || q.Link >= p.params.Threshold
	if q.Far {
		p.env.Count(countFarVisits, 1)
	} else {
		p.env.Count(countNearVisits, 1)
	}
	cached, ok := p.store.serve(q.Object)
	if !ok {
		p.forward(from, q)
		return
	}
	p.env.Send(q.Asker, hit{ID: q.ID, Cached: cached, Hops: q.Hops, Distance: q.Distance})
	p.found(q)
}

func (p *peer) placeCopy(q query) {
	// A walk may come back to a peer that has got a copy since it passed.
	path := addrs.Without(q.Path, p.env.Addr())
	if p.place != nil && len(path) > 0 {
		p.place(p.env, path, func(to node.Addr) {
			p.env.Send(to, replica{Object: q.Object, Body: catalogue.Body(p.params.ObjectSize)})
		})
	}
}

// forward spends this visit and shares the rest. Algorithm 1 also sends shares
// of zero, which would cost nearly twice the TTL in messages.
func (p *peer) forward(from node.Addr, q query) {
	left := q.TTL - 1
	contacts := p.scratch[:0]
	if left > 0 {
		if holder, ok := p.index.suggest(q.Object, q.Misled); ok {
			q.Misled = append(slices.Clip(q.Misled), holder.addr)
			contacts = append(contacts, holder)
		} else {
			contacts = p.walk.next(p, from, contacts)
		}
	}
	if len(contacts) == 0 {
		p.runOut(q)
		return
	}
	if p.place != nil {
		q.Path = addrs.With(q.Path, p.env.Addr())
	}
	q.Hops++
	for i, l := range contacts {
		if q.TTL = p.walk.share(left, len(contacts), i); q.TTL > 0 {
			p.cross(l, q)
		}
	}
}

func (p *peer) cross(l contact, q query) {
	q.Link = l.distance
	p.env.Send(l.addr, q)
}

// reroute gives a branch whose next peer has gone to another neighbour.
func (p *peer) reroute(q query) {
	if l, ok := p.table.any(p.env.Rand(), 0); ok {
		p.cross(l, q)
	} else {
		p.runOut(q)
	}
}

func (p *peer) runOut(q query) {
	if p.walk.reportsMiss {
		p.env.Send(q.Asker, miss{ID: q.ID})
	}
}
