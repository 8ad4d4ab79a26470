package plan

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/peerbed/peerbed/internal/network"
)

// Routes are a backbone's routes as tables that an engine can follow. A network
// without a backbone has them too, and all of them are empty.
type Routes struct {
	// Links are the core links that some route crosses. The first Limited have a rate.
	Links   []Link
	Limited int
	// AllLinks is how many links the backbone has, in use or not.
	AllLinks int
	// Place numbers, for each host, its router among those that have hosts. All
	// hosts without a router have place 0.
	Place []int32
	// Hops has a row for each place, with all routes to it. The route from a
	// place starts at the hop with that place's number.
	Hops [][]Hop
	// Width is the length of the longest row.
	Width int
}

// A Link is a core link, and its index in the backbone.
type Link struct {
	network.CoreLink
	Index int32
}

// A Hop is what one router does with the packets to one place.
type Hop struct {
	// Link is an index into [Routes.Links], or [Arrived]. Next is the hop after it, in the same row.
	Link, Next int32
	// ToQueue is the delay from this router to the next link that has a rate, or
	// [NoQueue]. It is zero if Link has one.
	ToQueue time.Duration
}

const (
	// Arrived is the link of a hop that ends its route.
	Arrived = -1
	// NoQueue says that no link on the rest of a route has a rate.
	NoQueue time.Duration = -1
)

// NewRoutes finds the routes between all hosts.
func NewRoutes(ctx context.Context, spec network.Spec) (Routes, error) {
	r, b := Routes{Place: make([]int32, len(spec.Hosts))}, spec.Backbone
	if b == nil {
		r.Hops, r.Width = [][]Hop{{lastHop}}, 1
		return r, nil
	}
	// One host stands for each place.
	hostAt, placeOf := []int{-1}, map[int32]int32{network.NoRouter: 0}
	for host, router := range b.RouterOf {
		if _, known := placeOf[router]; !known {
			placeOf[router], hostAt = int32(len(hostAt)), append(hostAt, host)
		}
		r.Place[host] = placeOf[router]
	}
	r.Hops, r.AllLinks = make([][]Hop, len(hostAt)), len(b.Links)
	g, workers := errgroup.Group{}, runtime.GOMAXPROCS(0)
	for first := range workers {
		g.Go(func() error {
			hopOf := make([]int32, len(b.Links))
			for to := first; to < len(hostAt) && ctx.Err() == nil; to += workers {
				r.Hops[to] = hopsTo(b, hostAt, to, hopOf)
			}
			return ctx.Err()
		})
	}
	if err := g.Wait(); err != nil {
		return r, err
	}
	r.numberLinks(b)
	return r, r.check()
}

var lastHop = Hop{Link: Arrived, ToQueue: NoQueue}

// hopsTo makes one row, whose links are still numbered as in the backbone. Routes that
// share a link share all that follows it, so hopOf remembers each link's hop meanwhile.
func hopsTo(b *network.Backbone, hostAt []int, to int, hopOf []int32) []Hop {
	row := slices.Repeat([]Hop{lastHop}, len(hostAt))
	var route []int32
	for from := 1; from < len(hostAt) && to > 0; from++ {
		route = b.AppendRoute(route[:0], hostAt[from], hostAt[to])
		known, next := len(route), int32(0)
		if i := slices.IndexFunc(route, func(link int32) bool { return hopOf[link] != 0 }); i >= 0 {
			known, next = i, hopOf[route[i]]
		}
		if known == 0 {
			row[from] = row[next]
		}
		for i := known - 1; i >= 0; i-- {
			hop := Hop{Link: route[i], Next: next, ToQueue: NoQueue}
			if link := b.Links[route[i]]; link.Rate > 0 {
				hop.ToQueue = 0
			} else if row[next].ToQueue != NoQueue {
				hop.ToQueue = link.Delay + row[next].ToQueue
			}
			if i == 0 {
				next, row[from] = int32(from), hop
			} else {
				next, row = int32(len(row)), append(row, hop)
			}
			hopOf[route[i]] = next
		}
	}
	for _, hop := range row {
		if hop.Link != Arrived {
			hopOf[hop.Link] = 0
		}
	}
	return row
}

// numberLinks lists the links that are in use, and has the hops name them by that list.
func (r *Routes) numberLinks(b *network.Backbone) {
	used := make([]bool, len(b.Links))
	for _, row := range r.Hops {
		r.Width = max(r.Width, len(row))
		for _, hop := range row {
			if hop.Link != Arrived {
				used[hop.Link] = true
			}
		}
	}
	number := make([]int32, len(b.Links))
	add := func(limited bool) {
		for i, link := range b.Links {
			if used[i] && limited == (link.Rate > 0) {
				number[i], r.Links = int32(len(r.Links)), append(r.Links, Link{link, int32(i)})
			}
		}
	}
	add(true)
	r.Limited = len(r.Links)
	add(false)
	for _, row := range r.Hops {
		for i, hop := range row {
			if hop.Link != Arrived {
				row[i].Link = number[hop.Link]
			}
		}
	}
}

func (r *Routes) check() error {
	for _, l := range r.Links {
		if !canShape(l.Rate) || l.Queue < 0 || l.Delay < 0 {
			return fmt.Errorf("cannot shape a core link of %g bit/s, with a queue of %d packets and a delay of %v; "+
				"its rate must be unlimited or at least %d, and the others 0 or more", l.Rate, l.Queue, l.Delay, MinRate)
		}
	}
	return nil
}

// AsAccess gives an access link that treats packets as this one does.
func (l Link) AsAccess() network.Link { return network.Link{Up: l.Rate, Down: l.Rate, Queue: l.Queue} }
