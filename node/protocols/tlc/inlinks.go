package tlc

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// inLinkUnits is how long a silent peer still counts as an in-link. At the
// paper's rate, even an entry in a table's third row is used in that time.
const inLinkUnits = 500

// An inLink is a peer that lists this one. Pastry does not tell a peer who
// lists it, so in-links are known by the queries that they route here.
type inLink struct {
	addr node.Addr
	// spare is C - L, as last reported.
	spare int
	heard time.Duration
}

// inLinks is in order of address. Every query touches it, and a short sorted
// list costs far fewer cache misses than an LRU table.
type inLinks []inLink

func (s inLinks) find(a node.Addr) (int, bool) {
	return slices.BinarySearchFunc(s, a, func(l inLink, a node.Addr) int { return cmp.Compare(l.addr, a) })
}

func (s inLinks) spare(a node.Addr) int {
	if i, ok := s.find(a); ok {
		return s[i].spare
	}
	return 0
}

func (s *inLinks) remove(a node.Addr) {
	if i, ok := s.find(a); ok {
		*s = slices.Delete(*s, i, i+1)
	}
}

func (s *inLinks) put(l inLink) {
	i, ok := s.find(l.addr)
	if ok {
		(*s)[i] = l
		return
	}
	if *s = slices.Insert(*s, i, l); len(*s) > maxTracked {
		s.remove(slices.MinFunc(*s, func(a, b inLink) int { return cmp.Compare(a.heard, b.heard) }).addr)
	}
}

func (p *peer) heardFrom(a node.Addr, r loadReport) {
	if a != 0 && a != p.self && p.design.helpers != nil {
		p.inLinks.put(inLink{a, max(r.Capacity, 0) - max(r.Load, 0), p.env.Now()})
	}
}
