package hon

import (
	"maps"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
	"github.com/peerbed/peerbed/node/pastry"
)

type peer struct {
	// down holds the peers that failed lately, and when. It is nil until one fails.
	down map[node.Addr]time.Duration
	env  node.Env
	cfg  *params
	own  holdings
	addr node.Addr
	// requests is a list and not a map, since there are few at a time.
	requests []*request

	// ids and cells describe the peer's cells, in order of id. They lie apart
	// because every hop of a search looks through the first.
	ids       []cellID
	cells     []cell
	shortcuts list[cellID, node.Addr]

	ring     *pastry.Node
	register []claim
	// held are the errands that wait for the ring.
	held []errand

	// withoutActive counts the cells whose active peer is unknown.
	withoutActive int
	retry         node.Timer
	ticks         int
}

func (c *params) NewPeer(env node.Env, content node.Message) node.Peer {
	own, _ := content.(holdings)
	p := &peer{
		env: env, cfg: c, addr: env.Addr(), own: own,
		shortcuts: list[cellID, node.Addr]{capacity: c.Shortcuts, policy: nfu},
		ids:       own.memberships(c.Membership),
	}
	p.cells, p.withoutActive = make([]cell, len(p.ids)), len(p.ids)
	for i, id := range p.ids {
		p.cells[i].id = id
	}
	// The tables are small, since each entry costs a handshake and only joins use them.
	p.ring = pastry.New(env, pastry.Config{
		Bits: 3, Leaves: 8, Proximity: true, KeepAlive: c.KeepAlive,
		Joined: p.join, LeafChanged: p.leafChanged,
	})
	return p
}

// memberships lists the cells that hold more than t of the objects.
func (h *holdings) memberships(t int) (ids []cellID) {
	for i, id := range h.Cells {
		if first := i == 0 || h.Cells[i-1] != id; first && t < len(h.Cells)-i && h.Cells[i+t] == id {
			ids = append(ids, id)
		}
	}
	return ids
}

// matches lists the objects of one cell that answer a query.
func (h *holdings) matches(id cellID, a area, radius float64) (found []objectID) {
	n := len(h.Grid)
	for i := h.Grid.seek(h.Cells, id); i < len(h.Cells) && h.Cells[i] == id; i++ {
		if a.holds(h.Points[i*n:(i+1)*n], radius) {
			found = append(found, h.First+objectID(i))
		}
	}
	return found
}

// cell is nil unless the peer belongs to it.
func (p *peer) cell(id cellID) *cell {
	if i := p.own.Grid.seek(p.ids, id); i < len(p.ids) && p.ids[i] == id {
		return &p.cells[i]
	}
	return nil
}

func (p *peer) Start() {
	p.ring.Start()
	p.env.After(time.Duration(p.env.Rand().Int64N(int64(p.cfg.Refresh/refreshTicks))), p.tick)
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	delete(p.down, from)
	switch m := m.(type) {
	case flood:
		if found := p.own.matches(m.Part.Cell, m.Area, p.cfg.Radius); len(found) > 0 {
			p.env.Send(m.Asker, answer{m.Part, found})
		}
	case ask:
		p.env.Send(from, answer{m.Part, p.own.matches(m.Part.Cell, m.Area, p.cfg.Radius)})
	case answer:
		p.onAnswer(from, m)
	case search:
		p.route(from, m)
	case verdict:
		p.onVerdict(from, m)
	case segment:
		p.onSegment(m)
	case absence:
		p.dismiss(m.Peer, true)
	case farewell:
		p.lose(from, false)
	case errand:
		p.carry(m)
	case claims:
		for _, c := range m.List {
			p.record(c)
		}
	case cellMessage:
		if c := p.cell(m.cell()); c != nil {
			m.deliver(p, c, from)
		}
	default:
		p.ring.Receive(from, m)
	}
}

func (p *peer) Undeliverable(to node.Addr, m node.Message) {
	if _, warning := m.(unlisted); warning || p.ring.Undeliverable(to, m) {
		return
	}
	p.lose(to, true)
	switch m := m.(type) {
	case search:
		m.Inside, m.Returned = false, false
		p.route(p.addr, m)
	case ask:
		p.env.Send(m.Active, absence{to})
	case errand:
		p.ring.Failed(to)
		p.carry(m)
	case claims:
		p.ring.Failed(to)
	case enrolment:
		p.reenrol(to, m)
	case handover:
		if c := p.cell(m.Cell); c != nil && len(m.Members) > 0 {
			m.deliver(p, c, p.addr)
		}
	}
}

// Stop passes on the members of each cell where the peer is active, but not
// the cache: the next active peer starts empty, as it must after a crash.
func (p *peer) Stop() {
	var actives []node.Addr
	for i := range p.cells {
		c := &p.cells[i]
		if c.asActive == nil {
			actives = addrs.With(actives, c.active)
		} else if rest := addrs.Without(c.members, p.addr); len(rest) > 0 {
			p.env.Send(c.id.best(rest, 1)[0], handover{Cell: c.id, Members: rest, Faces: c.faces})
		}
	}
	for _, a := range addrs.Without(actives, 0) {
		p.env.Send(a, farewell{})
	}
	p.ring.Stop()
}

func (p *peer) Inspect() node.Message {
	var s snapshot
	for i := range p.cells {
		if o := p.cells[i].asActive; o != nil {
			s.ActiveIn++
			s.Segments += len(o.segments.entries)
		}
	}
	return s
}

func (p *peer) isDown(a node.Addr) bool {
	_, down := p.down[a]
	return down
}

// expireFailures lets peers that failed long ago be tried again.
func (p *peer) expireFailures() {
	maps.DeleteFunc(p.down, func(_ node.Addr, at time.Duration) bool { return p.env.Now()-at > p.cfg.Refresh })
}
