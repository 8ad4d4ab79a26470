package hplr

import (
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/nodetest"
)

func TestReplacement(t *testing.T) {
	// Least recently used first. With γ = 0.5, Eq. 8 gives 0.40, 0.18, 0.11, 0.20 and 0.11.
	entries := []struct {
		requests int
		rarity   rarity
	}{{8, 40}, {1, 31}, {3, 7}, {5, 15}, {3, 7}}
	for _, test := range []struct {
		policy string
		gamma  float64
		victim object
	}{{"lru", 0.5, 0}, {"lfu", 0.5, 1}, {"hplr", 0.5, 2}, {"hplr", 1, 1}, {"hplr", 0, 2}} {
		s := newStore(nil, len(entries), replacements[test.policy], test.gamma)
		for i, e := range entries {
			s.admit(object(i), e.rarity)
			// A hit and a second placement are both requests.
			for n := 1; n < e.requests; n++ {
				if n%2 == 0 {
					s.serve(object(i))
				} else if s.admit(object(i), 999) {
					t.Fatal("a copy was admitted twice")
				}
			}
		}
		if len(s.copies()) != len(entries) {
			t.Fatalf("%+v: evicted before the cache was full", test)
		}
		s.admit(100, 1)
		if s.has(test.victim) || !s.has(100) || len(s.copies()) != len(entries) {
			t.Errorf("%+v: left %v", test, s.copies())
		}
	}
}

func TestPopularityProbe(t *testing.T) {
	c := newParams("hplr")
	c.TTL = 500
	b := grow(t, c, nodetest.Options{Peers: 30, Seed: 1, Delay: sites(3)}, only(9, "owned"))
	b.peer(9).store.admit(bloom.KeyOf("cached"), 1)
	var visited []int
	b.Watch = func(_, to int, m node.Message) {
		if _, ok := m.(popularityWalk); ok {
			visited = append(visited, to)
		}
	}
	probe := func(title string) rarity {
		visited = nil
		b.peer(20).keep(bloom.KeyOf(title))
		b.Run(time.Minute)
		r, _ := b.peer(20).store.cached.Peek(bloom.KeyOf(title))
		return *r
	}
	for _, title := range []string{"owned", "cached"} {
		if r := probe(title); int(r) != len(visited) || slices.Index(visited, 9) != len(visited)-1 {
			t.Errorf("%s: rarity %v after visiting %v", title, r, visited)
		}
	}
	if n := b.peer(9).store.cached.Count(bloom.KeyOf("cached")); n != 1 {
		t.Errorf("a probe counted as a request: f = %d", n)
	}
	if r := probe("unique"); r != 30 || len(visited) != c.TTL-1 || !slices.Contains(visited, 20) {
		t.Errorf("the only copy has rarity %v after %d hops, which should pass the prober", r, len(visited))
	}
	if probe("unique"); len(visited) > 0 {
		t.Error("a copy that was there already was probed again")
	}
}

func TestOnlyHPLRProbes(t *testing.T) {
	for policy := range replacements {
		c := newParams("hplr")
		c.Replacement = policy
		b := grow(t, c, nodetest.Options{Peers: 2, Delay: sites(2)}, only(0, "film"))
		b.search(1, "film")
		if probed := b.Sent("popularity_walk") > 0; probed != (policy == "hplr") || len(b.cachers()) != 1 {
			t.Errorf("%s: probed is %v, with copies at %v", policy, probed, b.cachers())
		}
	}
}
