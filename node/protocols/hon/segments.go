package hon

import (
	"math"
	"slices"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
)

// segments are a cell's cache, by query point.
type segments struct {
	list[[maxFeatures]float64, *segment]
}

func newSegments(c *params) segments {
	return segments{list[[maxFeatures]float64, *segment]{capacity: c.Segments, policy: c.policy}}
}

func (s segment) key() (k [maxFeatures]float64) {
	copy(k[:], s.Query)
	return k
}

// export keeps the order of use and the counts, which is all that a policy reads.
func (s *segments) export() (all []usedSegment) {
	for _, e := range s.entries {
		all = append(all, usedSegment{*e.value, e.count})
	}
	return all
}

func (s *segments) adopt(all []usedSegment) {
	for _, u := range all {
		s.put(u.Segment.key(), new(u.Segment))
		if n := len(s.entries); n > 0 {
			s.entries[n-1].count = u.Uses
		}
	}
}

// similar is Definitions 2 and 3. Both hold when one similar segment is live and
// another is not; the nearest that lists a connected peer is then the hit. It
// returns those peers, or none for a miss.
func (s *segments) similar(q point, theta float64, connected func(node.Addr) bool) []node.Addr {
	entries, best := s.entries, -1
	least := math.Nextafter(theta*theta, math.Inf(1))
	for i := range entries {
		e := &entries[i]
		if d := squaredDistance(e.key[:len(q)], q); d < least && slices.ContainsFunc(e.value.Peers, connected) {
			best, least = i, d
		}
	}
	if best < 0 {
		return nil
	}
	peers := slices.Clone(entries[best].value.Peers)
	s.use(best)
	return slices.DeleteFunc(peers, func(a node.Addr) bool { return !connected(a) })
}

// serve is the active peer's part of a query. A segment holds a point, so a
// range query is always flooded.
func (p *peer) serve(c *cell, m search) {
	if p.cfg.policy == noCache || m.Area.isRange() {
		p.flood(c, m, flooded)
		return
	}
	s := &c.asActive.segments
	if p.cfg.Lifetime > 0 {
		s.entries = slices.DeleteFunc(s.entries, func(e listed[[maxFeatures]float64, *segment]) bool {
			return p.env.Now()-e.value.Made >= p.cfg.Lifetime
		})
	}
	connected := func(a node.Addr) bool { return slices.Contains(c.members, a) && !slices.Contains(m.Silent, a) }
	if peers := s.similar(m.Area.At, p.cfg.theta(), connected); len(peers) > 0 {
		p.report(m, hit, peers)
		return
	}
	p.flood(c, m, missed)
}

func (p *peer) flood(c *cell, m search, f fate) {
	members := addrs.With(c.members, p.addr)
	p.report(m, f, members)
	var query node.Message = flood{Part: m.Part, Area: m.Area, Asker: m.Trail[0].Peer}
	for _, a := range members {
		p.env.Send(a, query)
	}
}

func (p *peer) onSegment(m segment) {
	switch c := p.cell(p.own.Grid.cellOf(m.Query)); {
	case c == nil:
	case c.asActive != nil:
		c.asActive.segments.put(m.key(), new(m))
	case c.passive():
		p.env.Send(c.active, m)
	}
}
