package hon

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
)

const (
	// enrolPatience is how long a member waits to hear from an active peer.
	enrolPatience = 5 * time.Second
	// refreshTicks spreads a peer's renewals over the period.
	refreshTicks = 8
)

// A cell is what a member knows of one of its cells.
//
// Members agree without a vote. Each points to a peer that outranks it, or to
// itself if it is active, or to nobody while in doubt. What is meant for the
// active peer follows those pointers, which cannot loop. When two active peers
// hear of each other, the lower hands everything to the higher.
type cell struct {
	id     cellID
	active node.Addr
	// heard is when the latest roll was sent.
	heard time.Duration
	// members are the local links, and the peer itself.
	members []node.Addr
	// faces are the neighbouring links, by face.
	faces [][]node.Addr
	// asActive is set while the peer is active.
	asActive *activeState
}

// A cellMessage is meant for a member of one cell.
type cellMessage interface {
	cell() cellID
	deliver(p *peer, c *cell, from node.Addr)
}

func (m enrolment) cell() cellID { return m.Cell }
func (m roll) cell() cellID      { return m.Cell }
func (m handover) cell() cellID  { return m.Cell }
func (m border) cell() cellID    { return m.Cell }
func (m renewal) cell() cellID   { return m.Cell }
func (m unlisted) cell() cellID  { return m.Cell }

func (c *cell) passive() bool { return c.asActive == nil && c.active != 0 }

func (p *peer) outrankedBy(a node.Addr, c *cell) bool { return c.id.rank(a) > c.id.rank(p.addr) }

// join runs once the peer is on the ring.
func (p *peer) join() {
	// Wait, as Pastry calls this while it is still handling a message.
	p.env.After(0, func() {
		for _, m := range p.held {
			p.carry(m)
		}
		p.held = nil
		p.enrol()
	})
}

// enrol asks the registrars for the active peers that are unknown.
func (p *peer) enrol() {
	if p.withoutActive == 0 {
		p.env.Ready()
		return
	}
	p.awaitActives()
	for i := range p.cells {
		if c := &p.cells[i]; c.active == 0 {
			p.carry(errand{Cell: c.id, Body: enrolment{c.id, p.addr}})
		}
	}
}

func (p *peer) awaitActives() {
	if p.retry == nil {
		p.retry = p.env.After(enrolPatience, func() {
			p.retry = nil
			p.env.Ready() // with whatever cells it has
			p.enrol()
		})
	}
}

// follow sets a cell's active peer, or none.
func (p *peer) follow(c *cell, active node.Addr) {
	was := c.active
	switch c.active = active; {
	case was != 0 && active == 0:
		p.withoutActive++
		p.awaitActives()
	case was == 0 && active != 0:
		if p.withoutActive--; p.withoutActive == 0 && p.retry != nil {
			p.retry.Stop()
			p.retry = nil
			p.env.Ready()
		}
	}
}

func (m roll) deliver(p *peer, c *cell, from node.Addr) {
	higher := p.outrankedBy(from, c)
	switch {
	case c.asActive != nil && higher:
		p.handOver(c, from)
		return
	case c.asActive != nil:
		p.admit(c, from)
		return
	case m.Sent < c.heard:
		return
	}
	if was := c.active; was != 0 && was != from && !slices.Contains(m.Members, was) {
		// If the former active peer is up, the two must hear of each other.
		p.env.Send(was, enrolment{c.id, from})
	}
	c.heard, c.members, c.faces = m.Sent, m.Members, m.Faces
	if higher {
		p.follow(c, from)
		return
	}
	// The sender replaces a lost active peer. It yields only to a member that contacts
	// it, since any other may be lost as well.
	p.follow(c, 0)
	p.env.Send(from, enrolment{c.id, p.addr})
}

func (m renewal) deliver(p *peer, c *cell, from node.Addr) {
	switch {
	case c.passive():
		p.env.Send(c.active, enrolment{c.id, from})
	case c.asActive != nil && !slices.Contains(c.members, from):
		p.env.Send(from, unlisted(m))
	}
}

// deliver names all the members, for the active peer may have restarted.
func (m unlisted) deliver(p *peer, c *cell, from node.Addr) {
	if c.asActive != nil {
		p.admit(c, from)
		return
	}
	p.env.Send(from, handover{Cell: m.Cell, Members: addrs.With(c.members, p.addr), Faces: c.faces})
}

// lose drops a peer that has left or is silent, and stands in for it wherever it was active.
func (p *peer) lose(a node.Addr, silent bool) {
	if p.down == nil {
		p.down = map[node.Addr]time.Duration{}
	}
	p.down[a] = p.env.Now()
	p.dismiss(a, silent)
	for i := range p.cells {
		if c := &p.cells[i]; c.active == a {
			c.members = addrs.Without(c.members, a)
			p.takeOffice(c, a)
			p.callRoll(c)
		}
	}
}

// tick does the periodic upkeep, which costs one message a member in each period.
func (p *peer) tick() {
	p.env.After(p.cfg.Refresh/refreshTicks, p.tick)
	p.expireFailures()
	p.ticks++
	for i := p.ticks % refreshTicks; i < len(p.cells); i += refreshTicks {
		switch c := &p.cells[i]; {
		case c.asActive != nil:
			p.claim(c, 0)
			p.survey(c)
		case c.passive() && p.env.Now()-c.heard > p.cfg.Refresh/2:
			p.env.Send(c.active, renewal{c.id})
		}
	}
}
