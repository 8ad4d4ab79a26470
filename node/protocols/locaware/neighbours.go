package locaware

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/mesh"
)

// announceDelay gathers the several changes of degree that one join causes.
const announceDelay = 500 * time.Millisecond

// A neighbourState is what a peer knows of a neighbour (§4.1).
type neighbourState struct {
	// greeted says that gid is known.
	greeted     bool
	gid, degree int
	filter      bloom.Filter
	// told is the degree that the neighbour last heard from this peer, or 0
	// before this peer's greeting.
	told int
	rtt  time.Duration
}

type neighbour = mesh.Neighbour[neighbourState]

func (p *peer) neighbourUp(l *neighbour, _ node.Message) {
	p.env.Probe(l.Addr, func(rtt time.Duration, _ bool) { l.Data.rtt = rtt })
	// The end that asked is the second to add the other, so its greeting is never early.
	if l.Own && !p.scheme.floods {
		p.greet(l)
	}
	p.neighboursChanged()
}

func (p *peer) neighbourDown(*neighbour, mesh.Cause) { p.neighboursChanged() }

func (p *peer) neighboursChanged() {
	p.adjacent = p.room[:0]
	for _, l := range p.overlay.All() {
		p.adjacent = append(p.adjacent, l.Addr)
	}
	p.announceDegree()
}

func (p *peer) greet(l *neighbour) {
	l.Data.told = len(p.overlay.All())
	p.env.Send(l.Addr, greeting{Gid: p.gid, Degree: l.Data.told, Filter: p.index.filter()})
}

func (p *peer) greeted(from node.Addr, g greeting) {
	l := p.overlay.Find(from)
	if l == nil {
		return
	}
	l.Data.greeted, l.Data.gid, l.Data.degree, l.Data.filter = true, g.Gid, g.Degree, g.Filter
	if l.Data.told == 0 {
		p.greet(l)
	}
}

func (p *peer) announceDegree() {
	if p.announcing || p.scheme.floods {
		return
	}
	p.announcing = true
	p.env.After(announceDelay, func() {
		p.announcing = false
		neighbours := p.overlay.All()
		for _, l := range neighbours {
			if l.Data.told != 0 && l.Data.told != len(neighbours) {
				l.Data.told = len(neighbours)
				p.env.Send(l.Addr, degreeUpdate{len(neighbours)})
			}
		}
	})
}

// announceFilter sends the filter once the names added and removed since it was
// last sent reach a share α of those held.
func (p *peer) announceFilter() {
	x := &p.index
	if !p.usesFilters() || x.changes == 0 || float64(x.changes)/float64(max(len(x.entries), 1)) < p.Alpha {
		return
	}
	x.changes = 0
	var update node.Message = filterUpdate{x.filter()}
	for _, l := range p.overlay.All() {
		if l.Data.told != 0 {
			p.env.Send(l.Addr, update)
		}
	}
}

// slowest is the longest RTT to a neighbour: all that a peer knows of how slow the network is.
func (p *peer) slowest() time.Duration {
	var rtt time.Duration
	for _, l := range p.overlay.All() {
		rtt = max(rtt, l.Data.rtt)
	}
	return rtt
}
