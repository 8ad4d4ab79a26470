package hplr

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A contact is a peer and the measured distance to it.
type contact struct {
	addr     node.Addr
	distance time.Duration
}

func byDistance(a, b contact) int { return cmp.Compare(a.distance, b.distance) }

// A table is the paper's Table 1: the neighbours, nearest first.
type table struct {
	threshold time.Duration
	contacts  []contact
	// locals counts the links below the threshold.
	locals int
}

func (t *table) local() []contact  { return t.contacts[:t.locals] }
func (t *table) remote() []contact { return t.contacts[t.locals:] }

func indexOf(contacts []contact, a node.Addr) int {
	for i := range contacts {
		if contacts[i].addr == a {
			return i
		}
	}
	return -1
}

func (t *table) has(a node.Addr) bool { return indexOf(t.contacts, a) >= 0 }

// set adds a neighbour or changes its distance.
func (t *table) set(l contact) {
	t.remove(l.addr)
	i, _ := slices.BinarySearchFunc(t.contacts, l, byDistance)
	t.contacts = slices.Insert(t.contacts, i, l)
	if l.distance < t.threshold {
		t.locals++
	}
}

// correct changes a distance, unless the neighbour has gone meanwhile.
func (t *table) correct(l contact) {
	if t.has(l.addr) {
		t.set(l)
	}
}

func (t *table) remove(a node.Addr) {
	if i := indexOf(t.contacts, a); i >= 0 {
		t.contacts = slices.Delete(t.contacts, i, i+1)
		if i < t.locals {
			t.locals--
		}
	}
}

func (t *table) addrs() []node.Addr {
	addrs := make([]node.Addr, len(t.contacts))
	for i, l := range t.contacts {
		addrs[i] = l.addr
	}
	return addrs
}

// any is a random walk's next step. It goes back only from a dead end.
func (t *table) any(rng *rand.Rand, from node.Addr) (contact, bool) {
	if len(t.contacts) == 0 {
		return contact{}, false
	}
	for {
		if l := t.contacts[rng.IntN(len(t.contacts))]; l.addr != from || len(t.contacts) == 1 {
			return l, true
		}
	}
}

// draw appends to chosen up to n different links of among, at random, leaving
// out the one to except. None of among may be in chosen yet.
func draw(rng *rand.Rand, among []contact, n int, except node.Addr, chosen []contact) []contact {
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
func measure(env node.Env, to node.Addr, pings int, least time.Duration, shorter func(contact)) {
	env.Probe(to, func(rtt time.Duration, ok bool) {
		if ok && rtt < least {
			least = rtt
			shorter(contact{to, rtt})
		}
		if pings > 1 {
			measure(env, to, pings-1, least, shorter)
		}
	})
}
