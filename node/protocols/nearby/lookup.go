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
	Asker holder
	// Avoid lists holders that have failed the asker, and Stale those that the index should forget.
	Avoid, Stale []node.Addr
	// Path lists who has sent the lookup, from the asker on.
	Path []node.Addr

	// Circle names the asker's circle, and Turnover is that of its cache.
	Circle   uint64
	Turnover turnover
	// Late says that the lookup was held up, so that the asker may have gone to the origin.
	Late bool
	// On the ring, a lookup brings the circle's changes for the ring's index, and its slow holders.
	Changes []change
	Members []holder
}

// A lookupReply goes back along the lookup's path, where connections are open.
type lookupReply struct {
	Key   string
	Asker holder
	Plan  plan
	// Path lists the peers that it has yet to pass, last first.
	Path []node.Addr
}

func newLookup(r *retrieval, self holder) lookup {
	self.Since = r.start
	return lookup{
		Key: r.key, Size: r.size, Asker: self, Path: []node.Addr{self.Addr},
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

func (p *peer) locate(r *retrieval) {
	if !p.ring.Joined() {
		p.fetch(r)
		return
	}
	m := newLookup(r, p.uplink.self())
	m.Circle, m.Turnover = p.circle.name, p.turnover()
	r.indexedAt = p.circle.indexer(r.key)
	p.env.Send(r.indexedAt, m)
}

func (p *peer) onLookup(from node.Addr, m lookup) {
	switch {
	case len(m.Path) == 1:
		p.circle.heard(from, m.Circle, m.Turnover)
		p.askCircle(m)
	case len(m.Path) > 1:
		p.askRing(m)
	}
}

// askCircle answers a member's lookup if other members can send the chunk in good time.
func (p *peer) askCircle(m lookup) {
	now := p.env.Now()
	forRing := p.applyInCircle(append(m.removals(), m.addition()))
	r := p.circleIndex.find(m.Key)
	m.Size = r.size
	chosen, end := choose(r.offers(&m, now, true), m.Size, p.params.Stripes)
	rate := 0.0
	for _, o := range chosen {
		rate += o.rate
	}
	if len(chosen) == 0 || float64(m.Size)/rate > slowTransfer.Seconds() {
		for _, o := range chosen {
			m.Members = append(m.Members, o.listing.holder)
		}
		m.Changes, m.Circle, m.Turnover = forRing, 0, turnover{}
		p.askRing(m)
		return
	}
	answer := plan{Stripes: assign(chosen, end, now), Asked: !m.Late, Hops: 1}
	if answer.Asked {
		for _, s := range answer.Stripes {
			p.env.Send(s.Holder, pull{Key: m.Key, For: m.Asker.Addr, Start: m.Asker.Since, Span: s.Span})
		}
	}
	p.reply(lookupReply{Key: m.Key, Asker: m.Asker, Plan: answer, Path: m.Path})
	p.toRing(forRing, 0)
}

func (p *peer) askRing(m lookup) {
	if next := p.ring.NextHop(pastry.Hash(m.Key)); next != p.self {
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
		members = append(members, (&listing{holder: h}).offer(&m, p.env.Now(), true))
	}
	answer := p.ringIndex.answer(&m, members, p.params.Stripes, p.env.Now())
	if answer.Keep {
		m.Asker.Keeps = true
		p.applyOnRing(m.addition())
	}
	if len(m.Path) == 1 {
		p.noteOriginal(m.Key, m.Asker)
	}
	p.reply(lookupReply{Key: m.Key, Asker: m.Asker, Plan: answer, Path: m.Path})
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
