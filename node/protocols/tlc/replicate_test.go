package tlc

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

func TestOverloadIsRelieved(t *testing.T) {
	eachVariant(t, func(t *testing.T, c *params) {
		c.Local, c.LCache = 0, 0 // so that every query reaches a responsible peer
		b := newBed(t, c, nodetest.Options{Peers: 80, Delay: evenDelay})
		owner := b.responsible("news")
		leaves, inLinks := b.at(owner).overlay.Leaves(), []node.Addr{}
		for i := range b.peers {
			if path := b.path(i, "news"); len(path) == 2 {
				inLinks = append(inLinks, nodetest.Addr(i))
			}
		}
		var helpers []node.Addr
		b.Watch = func(from, to int, m node.Message) {
			switch m.(type) {
			case grant, copyPush:
				if from == owner {
					helpers = append(helpers, nodetest.Addr(to))
				}
			}
		}
		b.Run(c.Unit - b.Now()%c.Unit)
		b.expect(node.OK, "news", b.crowd("news")...)
		b.Run(c.Unit)
		b.expectSum(countReplicas, len(helpers))
		slices.Sort(helpers)
		slices.Sort(leaves)

		var right bool
		switch c.design.name {
		case "dht":
			right = len(helpers) == 0
		case "leafset", "leafset-grant":
			right = slices.Equal(helpers, leaves)
		case "bubble", "bubble-grant":
			right = !slices.ContainsFunc(slices.Concat(leaves, inLinks), func(a node.Addr) bool {
				return !slices.Contains(helpers, a) && (slices.Contains(leaves, a) || slices.Contains(inLinks, a))
			})
		default:
			right = len(helpers) > 0 && !slices.ContainsFunc(helpers, func(a node.Addr) bool { return !slices.Contains(inLinks, a) })
		}
		if !right {
			t.Fatalf("helpers are %v, with the leaves %v and the in-links %v", helpers, leaves, inLinks)
		}

		// A helper now serves itself: from its copy, or from the origin.
		for _, a := range helpers {
			if r := b.Await(b.Ask(nodetest.Index(a), "news", nil)); r.Hops != 0 || r.Cached != c.design.copies {
				t.Fatalf("helper %v got %+v", a, r)
			}
		}
		b.Run(b.resolved().TTL)
		for _, a := range helpers {
			if r := b.Await(b.Ask(nodetest.Index(a), "news", nil)); r.Hops == 0 {
				t.Fatalf("helper %v still serves itself after the lease and the TTL", a)
			}
			b.Run(c.Unit)
		}
	})
}

func TestCopiesGoOnlyWhereTheyAreLacking(t *testing.T) {
	b := newBed(t, newParams("leafset"), nodetest.Options{Peers: 15, Delay: evenDelay})
	b.Run(b.Unit - b.Now()%b.Unit)
	b.expect(node.OK, "news", b.crowd("news")...)
	b.Run(2 * b.Unit)
	if offers := b.Sent("copy_offer"); offers != 14 {
		t.Errorf("%v offers, want 14", offers)
	}
	b.expectSum(countReplicas, 0)
}

func TestAlgorithm3TakesTheBusiestInLinksWithRoom(t *testing.T) {
	b := newBed(t, newParams("tlc"), nodetest.Options{Peers: 1})
	p := b.at(0)
	for a, load := range []int{1: 0, 2: 10, 3: 8, 4: 0, 5: 0} {
		p.heardFrom(node.Addr(a), loadReport{Load: load, Capacity: 10})
	}
	p.granted.Put(grantee{"key", 5}, math.MaxInt64, 1)
	hot := &demand{key: "key", links: []linkCount{{1, 3}, {2, 9}, {3, 7}, {4, 1}, {5, 8}}}
	// 2 is full and 5 has a grant; 3 has room for two, and 1 brings three.
	for overload, want := range map[int][]node.Addr{2: {3}, 3: {3, 1}, 5: {3, 1}, 6: {3, 1, 4}, 99: {3, 1, 4}} {
		if got := p.busiestInLinks(hot, overload); !slices.Equal(got, want) {
			t.Errorf("overload %d: granted to %d, want %d", overload, got, want)
		}
	}
}

func TestPeakOfAnySpan(t *testing.T) {
	m := loadCounter{unit: time.Second}
	for unit, load := range []int{5, 9, 2, 4, 0, 1} {
		now := time.Duration(unit) * time.Second
		m.turn(now)
		for range load {
			m.addLoad(now)
		}
	}
	for span, want := range []int{0, 1, 1, 4, 4, 9, 9} {
		if got := m.peaksAt(6 * time.Second).within(time.Duration(span) * time.Second); got != want {
			t.Errorf("the peak of the last %d units is %d, want %d", span, got, want)
		}
	}
}
