package hon

import (
	"math"
	"slices"

	"github.com/peerbed/peerbed/node"
)

// insideHops is how far beyond the hop limit a search may follow the members'
// pointers to the active peer.
const insideHops = 8

// route is section 3.2's search: greedy over neighbouring links and shortcuts. The
// paper's search stalls at an empty cell, so this one goes on to any peer not yet tried,
// and backs out of a dead end.
func (p *peer) route(from node.Addr, m search) {
	if c := p.cell(m.Part.Cell); c != nil && (len(c.members) > 0 || m.Inside) {
		p.arrive(c, from, m)
		return
	}
	var nearest *cell
	i, distance := p.own.Grid.nearest(p.ids, m.Part.Cell)
	if i >= 0 {
		nearest = &p.cells[i]
	}
	if distance == 1 && p.bordersOnNobody(nearest, m.Part.Cell) {
		// Two witnesses must find the cell empty, as one may have only just joined.
		if m.Witness != 0 && m.Witness != p.addr {
			p.report(m, empty, nil)
			return
		}
		m.Witness = p.addr
	}

	if m.Hops < p.cfg.HopLimit && p.forward(m, nearest, distance) {
		return
	}
	if m.Witness != 0 {
		p.report(m, empty, nil)
	} else {
		p.report(m, unreachable, nil)
	}
}

// forward sends a search on or back, and says whether it could. nearest is the peer's
// own cell that is nearest the target, and distance is how near it is.
func (p *peer) forward(m search, nearest *cell, distance int) bool {
	w := hopChoice{p: p, trail: m.Trail, target: p.own.Grid.placeOf(m.Part.Cell), cost: math.MaxInt, shortcut: -1}
	if nearest != nil {
		w.tryFaces(nearest)
	}
	w.tryShortcuts()
	if w.cost >= distance {
		w.tryAll()
	}
	next := w.best.Peer
	if next != 0 {
		if w.shortcut >= 0 {
			p.shortcuts.use(w.shortcut)
		}
		m.Trail = append(slices.Clip(m.Trail), w.best)
	} else if i := w.visited(p.addr); i >= 0 && !p.isDown(m.Trail[i].From) {
		next = m.Trail[i].From
	}
	if next != 0 {
		m.Hops++
		p.env.Send(next, m)
	}
	return next != 0
}

// arrive takes a search that has reached its cell to the active peer. A member
// in doubt floods its own local links.
func (p *peer) arrive(c *cell, from node.Addr, m search) {
	switch {
	case m.Returned:
	case m.Inside && !c.passive() && !slices.Contains(c.members, from):
		if c.asActive != nil {
			p.env.Send(from, unlisted{c.id})
		}
		m.Returned = true
		m.Hops++
		p.env.Send(from, m)
		return
	case c.asActive != nil:
		p.serve(c, m)
		return
	case c.passive() && m.Hops < p.cfg.HopLimit+insideHops:
		m.Inside = true
		m.Hops++
		p.env.Send(c.active, m)
		return
	}
	p.flood(c, m, flooded)
}

func (p *peer) report(m search, f fate, peers []node.Addr) {
	// The trail starts at the asker and, if the search arrived, ends in the cell.
	relays := len(m.Trail) - 1
	if len(peers) > 0 {
		relays = max(relays-1, 0)
	}
	p.env.Send(m.Trail[0].Peer, verdict{Part: m.Part, Fate: f, Peers: peers, Hops: m.Hops, Relays: relays})
}

func (p *peer) bordersOnNobody(c *cell, target cellID) bool {
	for face, links := range c.faces {
		if other, ok := p.own.Grid.beyond(c.id, face); ok && other == target {
			return len(links) == 0
		}
	}
	return false
}

// A hopChoice is the best next hop that has been found for a search so far.
type hopChoice struct {
	p      *peer
	trail  []visit
	target place

	best visit
	cost int
	// shortcut is the place of the best among the peer's shortcuts, or -1.
	shortcut int
}

// noCell stands for the cell of a link that has none.
const noCell cellID = math.MaxUint32

func (w *hopChoice) visited(a node.Addr) int {
	return slices.IndexFunc(w.trail, func(v visit) bool { return v.Peer == a })
}

// try takes one of the links into a cell, if that cell is the nearest so far.
// Each earlier visit to a cell counts as a step, so that a search does not use
// up its hops among the members of one that leads nowhere.
func (w *hopChoice) try(id cellID, links []node.Addr) bool {
	if len(links) == 0 {
		return false
	}
	cost := math.MaxInt - 1
	if id != noCell {
		cost = w.p.own.Grid.steps(id, &w.target)
		for _, v := range w.trail {
			if v.Cell == id && id != w.p.own.Grid.cellAt(&w.target) {
				cost++
			}
		}
	}
	if cost >= w.cost {
		return false
	}
	// A peer keeps to one link while it can, since each new one is a handshake.
	first := int(uint64(w.p.addr) % uint64(len(links)))
	for i := range links {
		if a := links[(first+i)%len(links)]; w.visited(a) < 0 && !w.p.isDown(a) {
			w.best, w.cost, w.shortcut = visit{Peer: a, From: w.p.addr, Cell: id}, cost, -1
			return true
		}
	}
	return false
}

func (w *hopChoice) tryFaces(c *cell) {
	for face, links := range c.faces {
		if other, ok := w.p.own.Grid.beyond(c.id, face); ok {
			w.try(other, links)
		}
	}
}

func (w *hopChoice) tryShortcuts() {
	for i, s := range w.p.shortcuts.entries {
		if w.try(s.key, []node.Addr{s.value}) {
			w.shortcut = i
		}
	}
}

// tryAll ends with the bootstrap peers and the ring's neighbours, which are all
// that a peer in no cell has, and all that joins the islands of a sparse grid.
func (w *hopChoice) tryAll() {
	for i := range w.p.cells {
		w.tryFaces(&w.p.cells[i])
		w.try(w.p.cells[i].id, w.p.cells[i].members)
	}
	if w.best.Peer == 0 && !w.try(noCell, w.p.env.Bootstrap()) {
		w.try(noCell, w.p.ring.Leaves())
	}
}
