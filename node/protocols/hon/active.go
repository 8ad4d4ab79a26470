package hon

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
)

// recheckDelay is how long a new active peer waits before it asks again about the cells that
// seemed empty. Their claims may have been on the way to a registrar that had just joined.
const recheckDelay = time.Second

// An activeState is the state that only a cell's active peer keeps.
type activeState struct {
	segments segments
	// told is what each adjacent cell was last told of this one.
	told [][]node.Addr
	// settling is the timer that runs from a change until the members are told of it.
	settling node.Timer
}

func (p *peer) takeOffice(c *cell, was node.Addr) {
	faces := p.own.Grid.faces()
	c.asActive = &activeState{segments: newSegments(p.cfg), told: make([][]node.Addr, faces)}
	c.members = addrs.With(c.members, p.addr)
	if len(c.faces) != faces {
		c.faces = make([][]node.Addr, faces)
	}
	p.follow(c, p.addr)
	p.claim(c, was)
	p.survey(c)
	p.env.After(recheckDelay, func() {
		if c.asActive != nil {
			p.survey(c)
		}
	})
}

func (p *peer) claim(c *cell, was node.Addr) {
	p.carry(errand{Cell: c.id, Body: claim{Cell: c.id, Active: p.addr, Was: was, At: p.env.Now()}})
}

func (m enrolment) deliver(p *peer, c *cell, _ node.Addr) {
	switch {
	case m.Peer == p.addr && c.active == 0:
		// The others' pointers end here, so nobody else will ever answer.
		p.takeOffice(c, 0)
		p.callRoll(c)
		return
	case m.Peer == p.addr:
		return
	case c.passive():
		p.env.Send(c.active, m)
		return
	case c.asActive == nil:
		p.takeOffice(c, 0)
		p.callRoll(c)
	}
	p.admit(c, m.Peer)
}

// admit registers a member, and yields to it if it ranks higher.
func (p *peer) admit(c *cell, a node.Addr) {
	if !slices.Contains(c.members, a) {
		// A list is clipped when it is sent, so appending here cannot change a message.
		c.members = append(c.members, a)
		p.changed(c)
	}
	if p.outrankedBy(a, c) {
		p.handOver(c, a)
	} else {
		p.env.Send(a, p.roll(c))
	}
}

func (p *peer) handOver(c *cell, to node.Addr) {
	p.env.Send(to, handover{Cell: c.id, Members: slices.Clip(c.members), Faces: c.faces, Segments: c.asActive.segments.export()})
	if c.asActive.settling != nil {
		c.asActive.settling.Stop()
	}
	c.asActive, c.heard = nil, p.env.Now()
	p.follow(c, to)
}

func (m handover) deliver(p *peer, c *cell, from node.Addr) {
	if c.passive() && c.active != from {
		p.env.Send(c.active, m)
		return
	}
	if c.active == from && from != p.addr { // it is leaving
		c.members = addrs.Without(c.members, from)
	}
	members := slices.Clone(c.members)
	for _, a := range m.Members {
		// Trust a newer announcement from another peer over our own failed send, which a
		// partition may have caused. Sending the roll will show who is really down.
		if !slices.Contains(c.members, a) && (from != p.addr || !p.isDown(a)) {
			members = append(members, a)
		}
	}
	faces := make([][]node.Addr, p.own.Grid.faces())
	copy(faces, m.Faces)
	for face, links := range c.faces {
		if len(faces[face]) == 0 {
			faces[face] = links
		}
	}
	c.members, c.faces = members, faces
	if c.asActive == nil {
		was := from
		if len(m.Members) == 0 { // the registrar knows of no active peer
			was = 0
		}
		p.takeOffice(c, was)
	}
	c.asActive.segments.adopt(m.Segments)
	p.callRoll(c)
	p.changed(c)
}

// dismiss removes a peer from every cell where this one is active. A peer that was only
// silent is told so, in case it is up after all or has restarted.
func (p *peer) dismiss(a node.Addr, silent bool) {
	for i := range p.cells {
		if c := &p.cells[i]; c.asActive != nil && a != p.addr && slices.Contains(c.members, a) {
			c.members = addrs.Without(c.members, a)
			p.changed(c)
			if silent {
				p.env.Send(a, unlisted{c.id})
			}
		}
	}
}

func (p *peer) roll(c *cell) roll {
	return roll{Cell: c.id, Sent: p.env.Now(), Members: slices.Clip(c.members), Faces: c.faces}
}

func (p *peer) callRoll(c *cell) {
	var m node.Message = p.roll(c)
	for _, a := range c.members {
		if a != p.addr {
			p.env.Send(a, m)
		}
	}
}

// changed tells the members and the adjacent cells, after a while. Telling them
// of each joiner would cost the square of the cell's size.
func (p *peer) changed(c *cell) {
	o := c.asActive
	if o.settling != nil {
		return
	}
	o.settling = p.env.After(p.cfg.Settle, func() {
		o.settling = nil
		p.callRoll(c)
		for face, told := range o.told {
			if m, ok := p.border(c, face); ok && len(c.faces[face]) > 0 && !slices.Equal(told, m.Peers) {
				p.carry(errand{Cell: m.Cell, Body: m})
			}
		}
	})
}

// survey asks about each adjacent cell in which no live peer is known.
func (p *peer) survey(c *cell) {
	for face, links := range c.faces {
		if slices.ContainsFunc(links, func(a node.Addr) bool { return !p.isDown(a) }) {
			continue
		}
		if m, ok := p.border(c, face); ok {
			m.ReplyTo = p.addr
			p.carry(errand{Cell: m.Cell, Body: m})
		}
	}
}

// border gives what the cell beyond a face is to be told, and notes it as told.
// The peers are a random set, but one that seldom changes as others come and go.
func (p *peer) border(c *cell, face int) (border, bool) {
	other, ok := p.own.Grid.beyond(c.id, face)
	if !ok {
		return border{}, false
	}
	// Ranking by the complement of the id avoids choosing the cell's active peer.
	c.asActive.told[face] = (^other).best(c.members, p.cfg.Links)
	return border{Cell: other, Face: face ^ 1, Peers: c.asActive.told[face]}, true
}

func (m border) deliver(p *peer, c *cell, _ node.Addr) {
	if c.passive() {
		p.env.Send(c.active, m)
		return
	}
	if c.asActive == nil {
		p.takeOffice(c, 0)
		p.callRoll(c)
	}
	if old := c.faces[m.Face]; !slices.Equal(old, m.Peers) {
		c.faces = slices.Clone(c.faces)
		c.faces[m.Face] = m.Peers
		if len(old) == 0 {
			p.callRoll(c) // or the members would go on calling that cell empty
		} else {
			p.changed(c)
		}
	}
	if m.ReplyTo != 0 {
		reply, _ := p.border(c, m.Face)
		p.env.Send(m.ReplyTo, reply)
	}
}

// best gives the k peers of highest rank in a cell, highest first.
func (c cellID) best(peers []node.Addr, k int) []node.Addr {
	top := make([]node.Addr, 0, k+1)
	for _, a := range peers {
		if len(top) == k && c.rank(a) < c.rank(top[k-1]) {
			continue
		}
		i, _ := slices.BinarySearchFunc(top, c.rank(a), func(b node.Addr, rank uint64) int { return cmp.Compare(rank, c.rank(b)) })
		top = slices.Insert(top, i, a)
		top = top[:min(len(top), k)]
	}
	return top
}
