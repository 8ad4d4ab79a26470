package network

import (
	"slices"
	"time"
)

// NoRouter is the router of a host that is outside the backbone. Its packets
// cross no core link.
const NoRouter = -1

// CentralRouter asks a placement for the router that is nearest to the peers.
const CentralRouter = -2

// A Backbone is the routers and links between the hosts' access links. It is
// safe for concurrent use, and its fields are not to be changed.
//
// [Spec.Delay] stays the whole delay of a packet that never waits. The packet
// reaches its first core link after its sender's [Host.AccessDelay], and each
// later one after the Delay of the link before. What is left of Spec.Delay
// follows the last link. Rounding can make that rest slightly negative, and it
// then counts as zero.
type Backbone struct {
	// Links has each direction of a link by itself.
	Links []CoreLink
	// RouterOf gives each host's router, or [NoRouter].
	RouterOf []int32

	routes *routes
}

// A CoreLink is one direction of a link between two routers, which count from 0.
type CoreLink struct {
	From, To int32
	Delay    time.Duration
	// Rate is in bits of IP packet a second. Zero is unlimited.
	Rate float64
	// Queue is how many packets may wait where the rate is limited; more are dropped.
	Queue int
}

// A LinkLoad is what an engine has counted on a core link since it built the network.
type LinkLoad struct {
	// Bytes are the IP bytes that the link has sent on. A packet counts when it
	// leaves the link's queue, and a dropped one does not count.
	Bytes uint64
	// Dropped is how many packets found the queue full.
	Dropped uint64
}

// NewBackbone routes by the links' delays. All routers that have a host must
// reach each other.
func NewBackbone(links []CoreLink, routerOf []int32) *Backbone {
	return &Backbone{Links: links, RouterOf: routerOf, routes: newRoutes(links, routerOf)}
}

// WithLinks gives a backbone with the same routes, whose links have been through change.
func (b *Backbone) WithLinks(change func(CoreLink) CoreLink) *Backbone {
	changed := *b
	changed.Links = make([]CoreLink, len(b.Links))
	for i, l := range b.Links {
		changed.Links[i] = change(l)
	}
	return &changed
}

// Limited reports whether any link has a rate. A nil Backbone has none.
func (b *Backbone) Limited() bool {
	return b != nil && slices.ContainsFunc(b.Links, func(l CoreLink) bool { return l.Rate > 0 })
}

// AppendRoute appends the links that a packet crosses from one host to another,
// in order, as indices into Links. There are none between two hosts on one
// router, or if either has no router.
//
// The route has the least delay. Among equals it has the fewest links, and then
// each router takes the link that comes first in Links. So a router's next link
// depends only on the router of the receiver.
//
// The first route to a router takes a search of the whole graph. Later ones take
// a step for each link.
func (b *Backbone) AppendRoute(route []int32, from, to int) []int32 {
	r := b.routes
	start, end := r.endOf[from], r.endOf[to]
	if start == end || start == NoRouter || end == NoRouter {
		return route
	}
	tree := r.toward(end)
	for s := tree[start]; s.link != noLink; s = tree[s.next] {
		route = append(route, s.link)
	}
	return route
}
