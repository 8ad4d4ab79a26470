package hplr

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
)

// settle is how long a revision waits, so that it covers several changes of neighbours.
const settle = 300 * time.Millisecond

// An index is the ARI-like baseline: the Bloom filters of the peers that are
// fewest overlay hops away. The paper gives ARI no size, radius or update rule,
// so these are Peerbed's. An index that is not enabled does nothing.
type index struct {
	env   node.Env
	table *table

	size, hashes, pings int
	refresh             time.Duration
	own                 bloom.Filter

	// entries are in breadth-first order.
	entries []entry
	// lost lists the peers that did not answer. Others name them until the next refresh.
	lost     []node.Addr
	revision node.Timer
}

type entry struct {
	contact
	indexReply
}

func (x *index) enable(c *params, owned []object) {
	x.size, x.pings, x.refresh = c.Indexes, c.Pings, c.Refresh
	// This number of hashes is the best for the fullest filter.
	x.hashes = min(max(int(math.Ln2*float64(c.IndexBits)/float64(max(c.OwnedMax, 1))), 1), 8)
	x.own = bloom.New(c.IndexBits)
	for _, o := range owned {
		x.own.Add(o, x.hashes)
	}
}

func (x *index) start() {
	if x.size == 0 {
		return
	}
	every(x.env, x.refresh, func() {
		x.lost = nil
		for i := range x.entries {
			x.request(&x.entries[i])
		}
	})
}

// suggest gives the first peer whose filter has an object.
func (x *index) suggest(o object, except []node.Addr) (contact, bool) {
	for i := range x.entries {
		if e := &x.entries[i]; e.distance != unmeasured && e.Owned.Has(o, x.hashes) && !slices.Contains(except, e.addr) {
			return e.contact, true
		}
	}
	return contact{}, false
}

func (x *index) describe(to node.Addr) {
	x.env.Send(to, indexReply{Owned: x.own, Neighbours: x.neighboursFor(to)})
}

func (x *index) find(a node.Addr) *entry {
	for i := range x.entries {
		if x.entries[i].addr == a {
			return &x.entries[i]
		}
	}
	return nil
}

// request also measures the peer, since a query that jumps there sums the distance.
func (x *index) request(e *entry) {
	x.env.Send(e.addr, indexRequest{})
	if e.distance != unmeasured {
		return
	}
	measure(x.env, e.addr, x.pings, unmeasured, func(l contact) {
		if e := x.find(l.addr); e != nil {
			e.contact = l
		}
	})
}

func (x *index) learn(from node.Addr, reply indexReply) {
	if e := x.find(from); e != nil {
		e.indexReply = reply
		x.reviseSoon()
	}
}

func (x *index) lose(a node.Addr) {
	if x.find(a) != nil {
		x.entries = slices.DeleteFunc(x.entries, func(e entry) bool { return e.addr == a })
		x.lost = append(x.lost, a)
		x.reviseSoon()
	}
}

func (x *index) reviseSoon() {
	if x.size > 0 && x.revision == nil {
		x.revision = x.env.After(settle, x.revise)
	}
}

// revise searches breadth first through what is known, and asks the peers that
// are new. Their replies start the next revision, which goes one hop deeper.
func (x *index) revise() {
	x.revision = nil
	next := make([]entry, 0, x.size)
	add := func(addrs, except []node.Addr) {
		for _, a := range addrs {
			if len(next) == x.size {
				return
			}
			if a == x.env.Addr() || slices.Contains(except, a) || slices.ContainsFunc(next, func(e entry) bool { return e.addr == a }) {
				continue
			}
			e := x.find(a)
			if e == nil {
				e = &entry{contact: contact{a, unmeasured}}
				x.request(e)
			}
			next = append(next, *e)
		}
	}
	add(x.neighboursFor(x.env.Addr()), nil)
	for i := 0; i < len(next); i++ {
		add(next[i].Neighbours, x.lost)
	}
	x.entries = next
}

// neighboursFor lists the neighbours in an order that is arbitrary, since ARI
// knows nothing of distance. It differs between readers, or all would index the
// same peers, and it lasts, so that a revision keeps the entries that it can.
func (x *index) neighboursFor(reader node.Addr) []node.Addr {
	odd := (2*uint64(reader) + 1) * 0x9e3779b97f4a7c15
	neighbours := x.table.addrs()
	slices.SortFunc(neighbours, func(a, b node.Addr) int { return cmp.Compare(uint64(a)*odd, uint64(b)*odd) })
	return neighbours
}
