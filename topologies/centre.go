package topologies

import (
	"math"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/topologies/internal/generate"
)

// placeCentral places the hosts that were given [network.CentralRouter]: on the
// router in use with the least mean round trip to the peers or, on a plane, at
// the peers' centre of mass.
func (p *Placement) placeCentral(peers int) {
	for host, slot := range p.slots {
		switch {
		case slot != network.CentralRouter:
		case p.table != nil:
			p.slots[host] = p.centralSlot(peers)
		default:
			var sum generate.Point
			for _, point := range p.points[:peers] {
				sum.X, sum.Y = sum.X+point.X, sum.Y+point.Y
			}
			p.slots[host], p.points[host] = 0, generate.Point{X: sum.X / float64(peers), Y: sum.Y / float64(peers)}
		}
	}
}

func (p *Placement) centralSlot(peers int) (best int32) {
	n := len(p.routers)
	homes := make([]uint64, n)
	for _, slot := range p.slots[:peers] {
		homes[slot]++
	}
	sums := make([]uint64, n)
	for from := range n {
		for to, ticks := range p.table[from*n:][:n] {
			sums[from] += homes[to] * uint64(ticks)
			sums[to] += homes[from] * uint64(ticks)
		}
	}
	least := uint64(math.MaxUint64)
	for slot, sum := range sums {
		if sum < least {
			best, least = int32(slot), sum
		}
	}
	return best
}
