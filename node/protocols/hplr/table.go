package hplr

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A link is a peer and the measured distance to it.
type link struct {
	addr     node.Addr
	distance time.Duration
}

func byDistance(a, b link) int { return cmp.Compare(a.distance, b.distance) }

// A table is the paper's Table 1: the neighbours, nearest first.
type table struct {
	threshold time.Duration
	links     []link
	// locals counts the links below the threshold.
	locals int
}

func (t *table) local() []link  { return t.links[:t.locals] }
func (t *table) remote() []link { return t.links[t.locals:] }

func indexOf(links []link, a node.Addr) int {
	for i := range links {
		if links[i].addr == a {
			return i
		}
	}
	return -1
}

func (t *table) has(a node.Addr) bool { return indexOf(t.links, a) >= 0 }

// set adds a neighbour or changes its distance.
func (t *table) set(l link) {
	t.remove(l.addr)
	i, _ := slices.BinarySearchFunc(t.links, l, byDistance)
	t.links = slices.Insert(t.links, i, l)
	if l.distance < t.threshold {
		t.locals++
	}
}

// correct changes a distance, unless the neighbour has gone meanwhile.
func (t *table) correct(l link) {
	if t.has(l.addr) {
		t.set(l)
	}
}

func (t *table) remove(a node.Addr) {
	if i := indexOf(t.links, a); i >= 0 {
		t.links = slices.Delete(t.links, i, i+1)
		if i < t.locals {
			t.locals--
		}
	}
}

func (t *table) addrs() []node.Addr {
	addrs := make([]node.Addr, len(t.links))
	for i, l := range t.links {
		addrs[i] = l.addr
	}
	return addrs
}

// any is a random walk's next step. It goes back only from a dead end.
func (t *table) any(rng *rand.Rand, from node.Addr) (link, bool) {
	if len(t.links) == 0 {
		return link{}, false
	}
	for {
		if l := t.links[rng.IntN(len(t.links))]; l.addr != from || len(t.links) == 1 {
			return l, true
		}
	}
}

// draw appends to chosen up to n different links of among, at random, leaving
// out the one to except. None of among may be in chosen yet.
func draw(rng *rand.Rand, among []link, n int, except node.Addr, chosen []link) []link {
	free := len(among)
	if indexOf(among, except) >= 0 {
		free--
	}
	for n = min(n, free); n > 0; {
		if l := among[rng.IntN(len(among))]; l.addr != except && indexOf(chosen, l.addr) < 0 {
			chosen = append(chosen, l)
			n--
		}
	}
	return chosen
}

// unmeasured is above any round trip.
const unmeasured = time.Duration(math.MaxInt64)

// measure pings a peer several times in a row, and reports each round trip that
// is the least so far: queues only ever add to one.
func measure(env node.Env, to node.Addr, pings int, least time.Duration, shorter func(link)) {
	env.Probe(to, func(rtt time.Duration, ok bool) {
		if ok && rtt < least {
			least = rtt
			shorter(link{to, rtt})
		}
		if pings > 1 {
			measure(env, to, pings-1, least, shorter)
		}
	})
}
