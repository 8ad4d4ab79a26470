package simnet

import (
	"slices"

	"github.com/peerbed/peerbed/internal/network"
)

// pairSums finds the loads of a backbone that has no rates. Taking each message
// along its route would cost more than all else that the simulator does for it.
// So bytes are summed for each pair of routers, in a hash table with linear
// probing, and spread over the links when the loads are read or the table is full.
type pairSums struct {
	backbone *network.Backbone
	loads    []network.LinkLoad
	// waiting is entered in batches, so that its cache misses overlap.
	waiting []routerPair
	slots   []routerPair
	// filled lists the slots in use.
	filled []int32
	route  []int32
	// touched only keeps the compiler from dropping reads.
	touched int32
}

// A routerPair holds the bytes from its lower router to its higher, and those back.
// hosts are on those routers. Only an empty slot has the same router twice.
type routerPair struct {
	routers, hosts [2]int32
	bytes          [2]uint64
}

const (
	pairBatch = 256
	// The largest table takes 32 MB.
	leastPairSlots, mostPairSlots = 4 * pairBatch, 1 << 20
)

func (s *pairSums) add(from, to *host, bytes int) {
	way := 0
	if from.router > to.router {
		from, to, way = to, from, 1
	}
	p := routerPair{routers: [2]int32{from.router, to.router}, hosts: [2]int32{from.index, to.index}}
	p.bytes[way] = uint64(bytes)
	if s.waiting = append(s.waiting, p); len(s.waiting) == pairBatch {
		s.flush()
	}
}

// home is the first slot in which a pair is looked for.
func (s *pairSums) home(p *routerPair) int32 {
	key := uint64(uint32(p.routers[0]))<<32 | uint64(uint32(p.routers[1]))
	return int32(key*0x9e3779b97f4a7c15>>40) & int32(len(s.slots)-1)
}

// flush enters what is waiting.
func (s *pairSums) flush() {
	if len(s.filled) > len(s.slots)/2 {
		if s.spread(); len(s.slots) < mostPairSlots {
			s.slots = make([]routerPair, 4*len(s.slots))
		}
	}
	for i := range s.waiting {
		s.touched += s.slots[s.home(&s.waiting[i])].routers[0]
	}
	for i := range s.waiting {
		p := &s.waiting[i]
		at := s.home(p)
		for s.slots[at].routers != p.routers && s.slots[at].routers != [2]int32{} {
			at = (at + 1) & int32(len(s.slots)-1)
		}
		if slot := &s.slots[at]; slot.routers == p.routers {
			slot.bytes[0], slot.bytes[1] = slot.bytes[0]+p.bytes[0], slot.bytes[1]+p.bytes[1]
		} else {
			*slot, s.filled = *p, append(s.filled, at)
		}
	}
	s.waiting = s.waiting[:0]
}

// spread adds the table's bytes to the links of their routes, and empties it.
func (s *pairSums) spread() {
	// The routes to one router are kept together, so they are taken one after another.
	order := make([]uint64, 0, 2*len(s.filled))
	for _, at := range s.filled {
		for way := range 2 {
			order = append(order, uint64(uint32(s.slots[at].routers[1-way]))<<32|uint64(at)<<1|uint64(way))
		}
	}
	slices.Sort(order)
	for _, key := range order {
		p, way := &s.slots[uint32(key)>>1], key&1
		s.route = s.backbone.AppendRoute(s.route[:0], int(p.hosts[way]), int(p.hosts[1-way]))
		for _, l := range s.route {
			s.loads[l].Bytes += p.bytes[way]
		}
	}
	for _, at := range s.filled {
		s.slots[at] = routerPair{}
	}
	s.filled = s.filled[:0]
}
