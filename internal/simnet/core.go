package simnet

import (
	"math/bits"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// A core is the state of the backbone's links.
type core struct {
	backbone *network.Backbone
	// loads include what waits in the queues. shown is what [Net.LinkLoads] last gave.
	loads, shown []network.LinkLoad
	// links is nil unless some link has a rate. Each packet is then taken along its route.
	links []link

	// Without rates only the loads matter. Bytes are summed for each pair of
	// routers, and taken along their routes when the loads are read or another
	// pair needs the slot. filled lists the slots in use.
	sums   []routerPair
	filled []int32
	// hostAt gives a host on each router that has any. Such routers are numbered by their place here.
	hostAt []int32

	// route is the last that was looked up, from one host to another.
	route    []int32
	from, to int32
}

// A routerPair holds the bytes from its lower router to its higher, and those back.
type routerPair struct {
	low, high int32
	bytes     [2]uint64
}

// mostPairBits gives each pair of a thousand routers a slot of its own, in 24 MB.
const mostPairBits = 20

// newCore gives each host the number of its router.
func newCore(backbone *network.Backbone, hosts []*host) core {
	c := core{backbone: backbone, from: -1}
	if backbone == nil {
		return c
	}
	numbers := map[int32]int32{network.NoRouter: network.NoRouter}
	for _, h := range hosts {
		router := backbone.RouterOf[h.index]
		if _, known := numbers[router]; !known {
			numbers[router], c.hostAt = int32(len(c.hostAt)), append(c.hostAt, h.index)
		}
		h.router = numbers[router]
	}
	c.loads = make([]network.LinkLoad, len(backbone.Links))
	if !backbone.Limited() {
		routers := uint64(len(c.hostAt))
		c.sums = make([]routerPair, 1<<min(bits.Len64(routers*routers/2), mostPairBits))
		return c
	}
	c.links = make([]link, len(backbone.Links))
	for i, l := range backbone.Links {
		c.links[i].set(l.Rate, l.Queue)
	}
	return c
}

// lookUp gives the links from one host to another. They hold until the next call.
func (c *core) lookUp(from, to int32) []int32 {
	if c.from != from || c.to != to {
		c.from, c.to, c.route = from, to, c.backbone.AppendRoute(c.route[:0], int(from), int(to))
	}
	return c.route
}

// queues gives the links from one host to another, or nil if none of the backbone's has a rate.
func (c *core) queues(from, to *host) []int32 {
	if c.links == nil {
		return nil
	}
	return c.lookUp(from.index, to.index)
}

// sum counts bytes on a backbone that has no rates, and does nothing on any other.
func (c *core) sum(from, to *host, bytes int) {
	low, high, way := from.router, to.router, 0
	if low > high {
		low, high, way = high, low, 1
	}
	if c.sums == nil || low == high || low == network.NoRouter {
		return
	}
	slot := int32((uint64(high)*uint64(high-1)/2 + uint64(low)) & uint64(len(c.sums)-1))
	p := &c.sums[slot]
	if p.low != low || p.high != high {
		if p.high == 0 {
			c.filled = append(c.filled, slot)
		}
		c.spread(p)
		p.low, p.high = low, high
	}
	p.bytes[way] += uint64(bytes)
}

// spread adds a pair's bytes to the links of its routes, and empties it.
func (c *core) spread(p *routerPair) {
	ends := [2]int32{c.hostAt[p.low], c.hostAt[p.high]}
	for way, bytes := range p.bytes {
		if bytes > 0 {
			for _, l := range c.lookUp(ends[way], ends[1-way]) {
				c.loads[l].Bytes += bytes
			}
		}
	}
	*p = routerPair{}
}

// carry takes room for a burst on all the links of its route at once, and says
// whether none of them was full.
func (c *core) carry(now time.Duration, from, to *host, b burst) bool {
	c.sum(from, to, b.bytes)
	for _, l := range c.queues(from, to) {
		if !c.links[l].fits(now, 1) {
			c.loads[l].Dropped += uint64(b.packets)
			return false
		}
		c.links[l].put(now, now, b)
		c.loads[l].Bytes += uint64(b.bytes)
	}
	return true
}

// LinkLoads gives the totals of the backbone's links, without what waits in their
// queues. They hold until the next call.
func (n *Net) LinkLoads() []network.LinkLoad {
	c := &n.core
	for _, slot := range c.filled {
		c.spread(&c.sums[slot])
	}
	c.filled = c.filled[:0]
	if c.shown == nil {
		c.shown = make([]network.LinkLoad, len(c.loads))
	}
	for i, load := range c.loads {
		if c.links != nil {
			load.Bytes = lessWaiting(load.Bytes, c.links[i].bytes(c.links[i].free-n.now), c.shown[i].Bytes)
		}
		c.shown[i] = load
	}
	return c.shown
}
