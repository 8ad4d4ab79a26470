package topologies

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/topologies/internal/generate"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// maxRoutersInUse keeps the table of delays within 1 GiB.
const maxRoutersInUse = 1 << 14

// A Placement is a topology with hosts on it. It is safe for concurrent use.
type Placement struct {
	topology *Topology
	longest  time.Duration

	// On a plane, each host has a point, and unit is nanoseconds a unit.
	points []generate.Point
	unit   float64

	// Otherwise each host has a slot among the routers in use, and table holds
	// their delays by row, in ticks. A tick is a nanosecond unless some delay
	// may pass four seconds. A host outside the topology, a plane too, has the slot -1.
	slots   []int32
	routers []int32
	table   []uint32
	tick    time.Duration
	hasASes bool
}

// Place puts hosts on the topology: first the peers, then others such as
// landmarks. Hosts share a router only when there are too few. No host's place
// depends on how many others follow it.
func (t *Topology) Place(peers, others int, from uint64) (*Placement, error) {
	return t.PlaceOn(peers, others, from, nil)
}

// PlaceOn is [Topology.Place], but puts some hosts on chosen routers, as
// [Topology.FindRouter] numbers them. The router -1 leaves a host outside the
// topology, with no delay to any other, and -2 puts it nearest to the peers.
func (t *Topology) PlaceOn(peers, others int, from uint64, chosen map[int]int32) (*Placement, error) {
	if peers < 0 || others < 0 || peers+others == 0 {
		return nil, fmt.Errorf("cannot place %d peers and %d other hosts", peers, others)
	}
	if t.graph == nil {
		p := t.placeOnPlane(peers, others, from)
		p.slots = make([]int32, peers+others)
		for host, router := range chosen {
			p.slots[host] = router
		}
		p.placeCentral(peers)
		return p, nil
	}
	order := slices.Clone(t.usable)
	seed.Rand(from, "placement").Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	forPeers := len(order)
	if most := t.source.PeerRouters; most > 0 {
		forPeers = min(forPeers, most)
	}
	p := &Placement{topology: t, slots: make([]int32, peers+others), hasASes: t.graph.ASes() > 1}
	slotOf := map[int32]int32{network.NoRouter: network.NoRouter, network.CentralRouter: network.CentralRouter}
	for host := range p.slots {
		// Others come from the far end, so landmarks stay put as peers are added.
		router := order[host%forPeers]
		if host >= peers {
			router = order[len(order)-1-(host-peers)%len(order)]
		}
		if own, ok := chosen[host]; ok {
			router = own
		}
		if _, ok := slotOf[router]; !ok {
			slotOf[router] = int32(len(p.routers))
			p.routers = append(p.routers, router)
		}
		p.slots[host] = slotOf[router]
	}
	if len(p.routers) > maxRoutersInUse {
		return nil, fmt.Errorf("topology: the hosts would be on %d routers, over the limit of %d; "+
			"set topology.peer_routers to 10000 or so, or use topology.model plane", len(p.routers), maxRoutersInUse)
	}
	p.fillTable(t.graph)
	p.placeCentral(peers)
	return p, nil
}

func (p *Placement) fillTable(g *graph.Graph) {
	n, loops := len(p.routers), g.Loops()
	tick := math.Floor(g.Bound(p.routers)*1e6/(math.MaxUint32-1)) + 1
	p.tick, p.table = time.Duration(tick), make([]uint32, n*n)
	// A sum such as 0.1 + 0.2 lands a hair above its true value, which must not
	// cost a whole tick.
	ticks := func(ms float64) uint32 { return uint32(math.Ceil(ms*1e6/tick - 1e-5)) }
	g.Paths(p.routers, func(i int, delays []float64) {
		row := p.table[i*n:][:n]
		for j, router := range p.routers {
			row[j] = ticks(delays[router])
		}
		row[i] = ticks(loops[p.routers[i]])
	})
	p.longest = time.Duration(slices.Max(p.table)) * p.tick
}

// Delay is the one-way delay between two hosts' routers, rounded up. Two hosts
// on one router have the delay of its self-loop or diagonal cell, or else none.
func (p *Placement) Delay(from, to int) time.Duration {
	if p.outside(from) || p.outside(to) {
		return 0
	}
	if p.table == nil {
		a, b := p.points[from], p.points[to]
		dx, dy := a.X-b.X, a.Y-b.Y
		// The conversions forbid a fused multiply-add, so all machines agree.
		return time.Duration(math.Ceil(math.Sqrt(float64(dx*dx)+float64(dy*dy)) * p.unit))
	}
	return time.Duration(p.table[int(p.slots[from])*len(p.routers)+int(p.slots[to])]) * p.tick
}

// Longest is a delay that no pair of hosts exceeds.
func (p *Placement) Longest() time.Duration { return p.longest }

// Router is the id that a host's router has in the topology's file. On a plane
// it is the host's own number.
func (p *Placement) Router(host int) string {
	if p.outside(host) {
		return ""
	}
	if p.table == nil {
		return strconv.Itoa(host)
	}
	return p.node(host).ID
}

// AS is a host's autonomous system. It is zero for all unless [Placement.HasASes].
func (p *Placement) AS(host int) int {
	if !p.hasASes || p.outside(host) {
		return 0
	}
	return p.node(host).AS
}

// HasASes reports whether the topology has more than one autonomous system.
func (p *Placement) HasASes() bool { return p.hasASes }

func (p *Placement) outside(host int) bool { return p.slots[host] == network.NoRouter }

func (p *Placement) node(host int) *graph.Node {
	return &p.topology.graph.Nodes[p.routers[p.slots[host]]]
}
