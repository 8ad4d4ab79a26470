package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

const (
	// maxHops ends a message that loops while the ring is under repair.
	maxHops = 32
	// slowTransfer is a time that makes it worth asking the ring for faster holders than the circle has.
	slowTransfer = 250 * time.Millisecond
)

// A lookup asks who holds a chunk. It also lists the asker as a holder, so a
// chunk needs no announcement, and a crowd finds the peers that are still waiting.
type lookup struct {
	Key string
	// Size is 0 if the asker does not know it.
	Size  int
	Span  span
	Asker holder
	// Avoid lists holders that have failed the asker, and Stale those that the index should forget.
	Avoid, Stale []node.Addr
	// Path lists who has sent the lookup, from the asker on.
	Path []node.Addr

	News *news
	// Late says that the lookup was held up, so that the asker may have gone to the origin.
	Late bool
	// On the ring, a lookup brings the circle's changes for the ring's index, and its slow holders.
	Changes []change
	Members []holder
}

// A lookupReply has the stripes that the index could not pull for the asker, or
// sends it to the origin. It goes back along the lookup's path, where connections are open.
type lookupReply struct {
	Key   string
	Asker holder
	Plan  plan
	// Path lists the peers that it has yet to pass, last first.
	Path []node.Addr
	News *news
}

func newLookup(r *retrieval, wanted span, self holder) lookup {
	self.Since = r.start
	return lookup{
		Key: r.key, Size: r.size, Span: wanted, Asker: self, Path: []node.Addr{self.Addr},
		Avoid: slices.Clone(r.avoid), Stale: slices.Clone(r.stale),
	}
}

func (m *lookup) mayUse(a node.Addr) bool { return a != m.Asker.Addr && !slices.Contains(m.Avoid, a) }

// removals takes the stale holders out of an index.
func (m *lookup) removals() []change {
	var changes []change
	for _, a := range m.Stale {
		changes = append(changes, removal(m.Key, a))
	}
	return changes
}

func (m *lookup) addition() change { return change{Key: m.Key, Size: m.Size, Holder: m.Asker} }

func (p *peer) locate(r *retrieval, wanted span) {
	switch {
	case !p.ring.Joined():
		// A box that has just started or woken asks through a peer that it was told of.
		if known := p.env.Bootstrap(); r.lookups <= len(known) {
			r.indexedAt = known[r.lookups-1]
			p.env.Send(r.indexedAt, newLookup(r, wanted, p.uplink.self()))
		} else {
			p.fetch(r)
		}
	case r.lookups > 1 || !p.pullByDigests(r):
		r.indexedAt = p.circle.indexer(r.key)
		p.env.Send(r.indexedAt, newLookup(r, wanted, p.uplink.self()))
	}
}

func (p *peer) onLookup(m lookup) {
	switch {
	case m.Span.From >= m.Span.To:
	case len(m.Path) == 1:
		p.askCircle(m)
	case len(m.Path) > 1:
		p.askRing(m)
	}
}

// askCircle answers a member's lookup if other members can send the chunk in good time.
func (p *peer) askCircle(m lookup) {
	m.Changes = p.applyInCircle(append(m.removals(), m.addition()))
	r := p.circleIndex.find(m.Key)
	m.Size = r.size
	chosen, end := choose(r.offers(&m, p.env.Now(), true), m.Span.of(m.Size), p.params.Stripes)
	if p.answerEarly(&m, chosen, end) {
		return
	}
	for _, o := range chosen {
		m.Members = append(m.Members, o.listing.holder)
	}
	p.askRing(m)
}

// answerEarly ends a lookup before its place on the ring, unless the chosen holders are slow.
func (p *peer) answerEarly(m *lookup, chosen []offer, end float64) bool {
	if len(chosen) == 0 || transferTime(chosen, m.Span.of(m.Size)) > slowTransfer {
		return false
	}
	p.carryOut(m, plan{Stripes: assign(m.Span, chosen, end, p.env.Now()), Hops: uint8(len(m.Path))})
	p.toRing(m.Changes, uint8(len(m.Path)-1))
	return true
}

func (p *peer) askRing(m lookup) {
	now := p.env.Now()
	if next := p.ring.NextHop(pastry.Hash(m.Key)); next != p.self {
		if len(m.Path) > 1 {
			for _, c := range m.removals() {
				p.pathIndex.apply(c)
			}
			chosen, end := choose(p.pathIndex.find(m.Key).offers(&m, now, false), m.Span.of(m.Size), p.params.Stripes)
			if p.answerEarly(&m, chosen, end) {
				return
			}
			m.Changes = p.passOn(m.Changes...)
		}
		if len(m.Path) < maxHops {
			m.Path = append(slices.Clip(m.Path), p.self)
			p.env.Send(next, m)
		}
		return
	}
	for _, c := range slices.Concat(m.removals(), m.Changes) {
		p.applyOnRing(c)
	}
	var members []offer
	for _, h := range m.Members {
		members = append(members, (&listing{holder: h}).offer(&m, now, true))
	}
	answer := p.ringIndex.answer(&m, members, p.params.Stripes, now)
	if len(answer.Stripes) == 0 {
		if m.Asker.Keeps = true; len(m.Path) <= 2 {
			m.Asker.Via = append(slices.Clip(m.Path), p.self)[1]
		}
		p.applyOnRing(m.addition())
		if len(m.Path) == 1 {
			p.noteOriginal(m.Key, m.Asker)
		}
	}
	p.carryOut(&m, answer)
}

// carryOut sends the pulls that can go by open connections, which saves the asker a trip, and leaves it the others.
func (p *peer) carryOut(m *lookup, answer plan) {
	var left []stripe
	for _, s := range answer.Stripes {
		order := answer.pull(s, m.Key, m.Asker.Addr, m.Asker.Since)
		switch {
		case m.Late:
			left = append(left, s)
		case s.Holder == p.self || s.Via == p.self || p.circle.place(s.Holder) >= 0:
			p.env.Send(s.Holder, order)
		case s.Via != 0:
			p.env.Send(s.Via, order)
		default:
			left = append(left, s)
		}
	}
	if len(left) > 0 || len(answer.Stripes) == 0 {
		answer.Stripes = left
		p.reply(lookupReply{Key: m.Key, Asker: m.Asker, Plan: answer, Path: m.Path})
	}
}

func (p *peer) reply(m lookupReply) {
	last := len(m.Path) - 1
	next := m.Path[last]
	m.Path = m.Path[:last]
	p.env.Send(next, m)
}

func (p *peer) onReply(m lookupReply) {
	if len(m.Path) == 0 {
		p.follow(m.Key, m.Asker.Since, m.Plan)
		return
	}
	if len(m.Path) == 1 {
		p.noteOriginal(m.Key, m.Asker)
	}
	p.reply(m)
}

// noteOriginal tells the circle's index if the ring has given an asker the original.
func (p *peer) noteOriginal(key string, asker holder) {
	r := p.circleIndex.find(key)
	if i := r.place(asker.Addr); i >= 0 && asker.Keeps {
		before := r.delegate()
		if r.holders[i].Keeps = true; r.delegate().Addr != before.Addr {
			p.toRing([]change{removal(key, before.Addr)}, 0)
		}
	}
}

// reroute finds another way for a lookup that could not be delivered.
func (p *peer) reroute(m lookup) {
	m.Late = true
	if len(m.Path) > 1 {
		m.Path = m.Path[:len(m.Path)-1]
		p.askRing(m)
	} else if r := p.current(m.Key, m.Asker.Since); r != nil {
		r.indexedAt = p.circle.indexer(m.Key)
		p.env.Send(r.indexedAt, m)
	}
}
