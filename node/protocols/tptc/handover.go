package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A replication is all that one event gives a peer to tell another about
// records. A change in the ring moves dozens of them between the same peers.
type replication struct {
	// Copies go from an owner to the other holders. Each is answered with a
	// receipt or, by a holder that has a rival version, with an offer.
	Copies   []record
	Receipts []stamp
	// Offers go to an owner. It answers a holder with a copy, and any other
	// peer with a release, once the record is safe without that peer.
	Offers   []offer
	Releases []stamp
	// Sent is when the message was sent, which dates the failure if it comes back.
	Sent time.Duration
}

type stamp struct {
	Label   label
	Version version
}

type offer struct {
	Record record
	From   node.Addr
}

// A release is the job of answering an offer.
type release struct{}

// A parcel is a replication that is still being filled.
type parcel struct {
	to node.Addr
	replication
	objects int
}

// parcelFor gives a parcel with room for so many objects. It leaves when the
// present event is over.
func (p *peer) parcelFor(to node.Addr, objects int) *parcel {
	if len(p.outbox) == 0 {
		p.env.After(0, p.flush)
	}
	i := slices.IndexFunc(p.outbox, func(o *parcel) bool { return o.to == to && o.objects+objects <= batch })
	if i < 0 {
		i, p.outbox = len(p.outbox), append(p.outbox, &parcel{to: to})
	}
	p.outbox[i].objects += objects + 1
	return p.outbox[i]
}

func (p *peer) flush() {
	for _, o := range p.outbox {
		o.Sent = p.env.Now()
		p.env.Send(o.to, o.replication)
	}
	p.outbox = nil
}

func (p *peer) sendCopy(to node.Addr, r record) {
	out := p.parcelFor(to, len(r.Objects))
	out.Copies = append(out.Copies, r)
}

func (p *peer) sendOffer(to node.Addr, o offer) {
	out := p.parcelFor(to, len(o.Record.Objects))
	out.Offers = append(out.Offers, o)
}

func (p *peer) offer(s *slot, owner node.Addr) {
	s.offered = owner
	p.sendOffer(owner, offer{s.record, p.addr})
}

// isKept says whether this peer rightly holds a record that its owner has too.
func (p *peer) isKept(s *slot, holders []node.Addr) bool {
	return s.lastOwner == holders[0] && slices.Contains(holders, p.addr)
}

// follow is [peer.advance] for a peer that is not the owner.
func (p *peer) follow(s *slot, holders []node.Addr) {
	owner, wasOwner := holders[0], s.lastOwner == p.addr
	if wasOwner {
		s.lastOwner = 0
	}
	waiting := s.waiting
	s.waiting = nil
	s.adopt(s.record)
	switch {
	case s.Version == (version{}):
		p.discard(s)
	case !p.isKept(s, holders):
		// One prompt offer is enough. The other holders wait for the tick,
		// and by then have mostly heard from the owner.
		if s.offered != owner && (wasOwner || len(holders) > 1 && holders[1] == p.addr) {
			p.offer(s, owner)
		}
		p.tickLater()
	}
	for _, j := range waiting {
		// A release rests on an offer, which the new owner has not seen.
		if _, local := j.Body.(release); !local {
			p.forward(owner, j.request)
		}
	}
}

func (p *peer) onReplication(from node.Addr, m replication) {
	for _, r := range m.Copies {
		p.onCopy(from, r)
	}
	for _, o := range m.Offers {
		p.onOffer(o)
	}
	for _, r := range m.Receipts {
		if s := p.slots[r.Label]; s != nil && s.Version == r.Version && slices.Contains(s.asked, from) {
			s.doubt(from)
			s.agreed = append(s.agreed, from)
			p.advance(s)
		}
	}
	for _, r := range m.Releases {
		s := p.slots[r.Label]
		if s == nil || s.Version.after(r.Version) {
			continue
		}
		if from == s.lagging {
			s.lagging = 0
		}
		// Either side may be the one that has not yet noticed a crash, so a
		// copy goes only when both find it spare.
		if !slices.Contains(p.holders(s), p.addr) {
			p.discard(s)
		}
	}
}

func (p *peer) onCopy(from node.Addr, r record) {
	s := p.slot(r.Label)
	if r.Version.after(s.Version) {
		s.adopt(r)
		// The sender may not have heard of a new owner yet, who would go on
		// serving the version that this peer confirmed to it.
		if owner := p.holders(s)[0]; owner == s.lastOwner && owner != from && owner != p.addr {
			s.lastOwner, s.lagging = 0, owner
			p.offer(s, owner)
		}
	}
	switch owner := p.holders(s)[0]; {
	case s.Version != r.Version:
		p.sendOffer(from, offer{s.record, p.addr})
	case owner == s.lagging && owner != from:
		// A receipt would let the sender confirm a write that the owner's reads
		// still miss. The sender asks again at its next tick.
	default:
		out := p.parcelFor(from, 0)
		out.Receipts = append(out.Receipts, stamp{r.Label, r.Version})
		if s.lagging = 0; from == owner {
			s.lastOwner = from
		}
	}
	p.advance(s)
}

func (p *peer) onOffer(o offer) {
	r := o.Record
	if owner := p.ring.Closest(nil, r.Label.id(), 1)[0]; owner != p.addr {
		p.sendOffer(owner, o)
		return
	}
	s := p.slot(r.Label)
	switch {
	case r.Version.after(s.Version):
		s.adopt(r)
	case r.Version != s.Version && !s.Version.after(r.Version) && !p.outranked(s):
		// Two owners each made a change. Only the closer one resolves that, or
		// they could outbid each other for ever. A tentative change has been
		// promised to nobody, so it gives way, and its request is applied again.
		if s.tentative {
			s.adopt(r)
		}
		p.commit(s)
		s.tentative = false
	}
	// A copy that is already on its way answers the offer too.
	if !slices.Contains(s.asked, o.From) {
		s.doubt(o.From)
	}
	s.waiting = append(s.waiting, &job{request: request{From: o.From, Body: release{}}, arrived: p.env.Now()})
	p.advance(s)
}

// handOverAll gives each record of a leaving peer to the one that takes its place among
// the holders.
func (p *peer) handOverAll() {
	for _, s := range p.order {
		if heirs := p.ring.Closest(nil, s.id, p.cfg.Replicas+1); s.Version != (version{}) {
			if heir := heirs[len(heirs)-1]; heir != p.addr {
				p.sendCopy(heir, s.record)
			}
		}
	}
	p.flush()
}
