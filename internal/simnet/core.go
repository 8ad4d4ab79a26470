package simnet

import (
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

	// traffic is nil unless there are links, and none has a rate.
	traffic *network.Traffic

	// route is the last that was looked up, from one host to another.
	route    []int32
	from, to int32
}

// newCore gives each host its router.
func newCore(backbone *network.Backbone, hosts []*host) core {
	c := core{backbone: backbone, from: -1}
	if backbone == nil {
		return c
	}
	for _, h := range hosts {
		h.router = backbone.End(int(h.index))
	}
	c.loads = make([]network.LinkLoad, len(backbone.Links))
	if !backbone.Limited() {
		c.traffic = backbone.NewTraffic()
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
	if c.traffic != nil {
		c.traffic.Add(from.router, to.router, bytes)
	}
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
	if c.traffic != nil {
		c.traffic.Spread(c.loads)
	}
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
