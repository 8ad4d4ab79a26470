package hplr

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

func ownNumber(peer int) []string { return []string{fmt.Sprint(peer)} }

// hopsFrom gives each live peer's overlay distance from one of them.
func (b *bed) hopsFrom(start int) map[int]int {
	hops := map[int]int{start: 0}
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, l := range b.peer(queue[0]).table.contacts {
			next := nodetest.Index(l.addr)
			if _, seen := hops[next]; !seen {
				hops[next] = hops[queue[0]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}

func TestIndexesAreOfTheNearestPeers(t *testing.T) {
	for _, k := range []int{2, 20, 70} {
		c := newParams("ari")
		c.Indexes = k
		b := grow(t, c, nodetest.Options{Peers: 100, Seed: 1, Delay: plane(100)}, ownNumber)
		for peer := 1; peer < 20; peer += 2 {
			b.Crash(peer)
		}
		b.Run(3 * c.Refresh)
		for peer := 0; peer < 100; peer += 10 {
			hops := b.hopsFrom(peer)
			var all, indexed []int
			for _, n := range hops {
				all = append(all, n)
			}
			slices.Sort(all)
			for _, e := range b.peer(peer).index.entries {
				indexed = append(indexed, hops[nodetest.Index(e.addr)])
			}
			if !slices.Equal(indexed, all[1:k+1]) {
				t.Fatalf("peer %d indexes peers at %v hops; the nearest are at %v", peer, indexed, all[1:k+1])
			}
			last := b.peer(peer).index.entries[k-1].addr
			if r := b.Await(b.Ask(peer, fmt.Sprint(nodetest.Index(last)), nil)); r.Outcome != node.OK || r.Hops != 1 {
				t.Errorf("an indexed object gave %+v", r)
			}
		}
	}
}

func TestFalsePositivesAreTriedOnce(t *testing.T) {
	c := newParams("ari")
	c.IndexBits, c.TTL = 8, 300
	// These filters are full, so they match everything.
	b := grow(t, c, nodetest.Options{Peers: 30, Seed: 1, Delay: plane(30)}, func(peer int) (titles []string) {
		for i := range 100 {
			titles = append(titles, fmt.Sprint(peer, " ", i))
		}
		return titles
	})
	b.Run(time.Minute)
	for owner := 1; owner < 30; owner++ {
		if r := b.search(0, fmt.Sprint(owner, " 0")); r.Outcome != node.OK {
			t.Errorf("the object of peer %d gave %+v", owner, r)
		}
	}
}
