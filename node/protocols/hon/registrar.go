package hon

import (
	"slices"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
	"github.com/peerbed/peerbed/node/pastry"
)

const (
	// claimCopies is how many peers hold a claim: the registrar and its nearest.
	claimCopies = 3
	// errandHops ends an errand that loops while the ring is under repair.
	errandHops = 40
)

// carry takes an errand one hop nearer to the cell's registrar, which is the
// peer closest to the cell's key.
func (p *peer) carry(m errand) {
	if !p.ring.Joined() {
		p.held = append(p.held, m)
		return
	}
	if next := p.ring.NextHop(m.Cell.key()); next != p.addr {
		if m.Hops++; m.Hops <= errandHops {
			p.env.Send(next, m)
		}
		return
	}
	i := p.claimOf(m.Cell)
	switch body := m.Body.(type) {
	case claim:
		if p.record(body) {
			p.copyClaim(body)
		}
	case enrolment:
		if i >= 0 && p.register[i].Active != body.Peer {
			p.env.Send(p.register[i].Active, body)
			return
		}
		p.record(claim{Cell: m.Cell, Active: body.Peer, At: p.env.Now()})
		p.copyClaim(p.register[p.claimOf(m.Cell)])
		p.env.Send(body.Peer, handover{Cell: m.Cell})
	case border:
		if i >= 0 {
			p.env.Send(p.register[i].Active, body)
		}
	}
}

func (p *peer) claimOf(id cellID) int {
	return slices.IndexFunc(p.register, func(c claim) bool { return c.Cell == id })
}

// record keeps the later of two claims, and says whether the cell's active peer
// changed. Rivals, which come of concurrent joins and of partitions, are
// introduced to each other.
func (p *peer) record(c claim) bool {
	i := p.claimOf(c.Cell)
	if i < 0 {
		p.register = append(p.register, c)
		return true
	}
	earlier, later := p.register[i], c
	if c.At < earlier.At {
		earlier, later = later, earlier
	}
	if earlier.Active != later.Active && earlier.Active != later.Was {
		p.env.Send(earlier.Active, enrolment{c.Cell, later.Active})
	}
	changed := p.register[i].Active != later.Active
	p.register[i] = later
	return changed
}

func (p *peer) holders(id cellID) []node.Addr { return p.ring.Closest(nil, id.key(), claimCopies) }

func (p *peer) copyClaim(c claim) {
	for _, a := range addrs.Without(p.holders(c.Cell), p.addr) {
		p.env.Send(a, claims{[]claim{c}})
	}
}

// leafChanged keeps each claim at the peers closest to its cell's key.
func (p *peer) leafChanged(a node.Addr, present bool) {
	var owed []claim
	p.register = slices.DeleteFunc(p.register, func(c claim) bool {
		holders := p.holders(c.Cell)
		switch {
		case present && slices.Contains(holders, a):
			owed = append(owed, c)
		case !present && holders[0] == p.addr && pastry.Closer(c.Cell.key(), pastry.IDOf(a), pastry.IDOf(holders[len(holders)-1])):
			// It was a holder, and another has taken its place.
			p.copyClaim(c)
		}
		return present && !slices.Contains(holders, p.addr)
	})
	if len(owed) > 0 {
		p.env.Send(a, claims{owed})
	}
}

// reenrol deals with an enrolment that did not reach the active peer.
func (p *peer) reenrol(lost node.Addr, m enrolment) {
	if i := p.claimOf(m.Cell); i >= 0 && p.register[i].Active == lost {
		p.register = slices.Delete(p.register, i, i+1)
		p.carry(errand{Cell: m.Cell, Body: m})
	}
	// Otherwise the peer that enrols asks again, if it has to.
}
