package pastry

import (
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// tries is how many peers are timed for one entry. The upkeep allows more, one
// entry at a time.
const tries = 3

// A table has a row for each length of shared prefix, in digits, and a column
// for each next digit. Rows are made when they are first needed.
type table struct {
	owner   ID
	bits    int
	entries []node.Addr
	// contests is apart from entries to keep routing within few cache lines.
	contests []contest
}

// A contest is the choice of one entry. The lowest score wins.
type contest struct {
	score uint64
	tried [tries]node.Addr
}

// slot is the index of the entry that leads towards an id.
func (t *table) slot(id ID) int {
	row := t.owner.sharedBits(id) / t.bits
	// Peers differ within the first 64 bits, so later digits choose nothing.
	digit := id.Hi << (row * t.bits) >> (64 - t.bits)
	return row<<t.bits | int(digit)
}

func (t *table) grow(slot int) {
	for len(t.entries) <= slot {
		t.entries = append(t.entries, make([]node.Addr, 1<<t.bits)...)
		t.contests = append(t.contests, make([]contest, 1<<t.bits)...)
	}
}

func (t *table) remove(a node.Addr) {
	if i := t.slot(IDOf(a)); i < len(t.entries) && t.entries[i] == a {
		t.entries[i], t.contests[i] = 0, contest{}
	}
}

func (t *table) appendTo(out []node.Addr) []node.Addr {
	for _, a := range t.entries {
		if a != 0 {
			out = append(out, a)
		}
	}
	return out
}

// offer probes a peer that might be a better entry than the one in its slot.
func (n *Node) offer(a node.Addr) {
	if a == 0 || a == n.addr {
		return
	}
	t := &n.table
	i := t.slot(IDOf(a))
	t.grow(i)
	c := &t.contests[i]
	if t.entries[i] == a || slices.Contains(c.tried[:], a) || !n.promising(i, a) || n.shunned(a) {
		return
	}
	copy(c.tried[1:], c.tried[:])
	c.tried[0] = a
	n.env.Probe(a, func(rtt time.Duration, ok bool) {
		c := &t.contests[i]
		if !ok || n.shunned(a) {
			if k := slices.Index(c.tried[:], a); k >= 0 {
				copy(c.tried[k:], c.tried[k+1:])
				c.tried[tries-1] = 0
			}
			return
		}
		score := uint64(rtt)
		if !n.cfg.Proximity {
			score = n.lot(a)
		}
		if t.entries[i] == 0 || score < c.score {
			t.entries[i], c.score = a, score
		}
	})
}

func (n *Node) promising(slot int, a node.Addr) bool {
	c := &n.table.contests[slot]
	if n.cfg.Proximity {
		return c.tried[tries-1] == 0
	}
	best := uint64(math.MaxUint64)
	if n.table.entries[slot] != 0 {
		best = c.score
	}
	if c.tried[0] != 0 {
		best = min(best, n.lot(c.tried[0]))
	}
	return n.lot(a) < best
}

// lot is a random score that is fixed for a pair of peers. Keeping the lowest
// draws evenly from all that were heard of, however often each was named.
func (n *Node) lot(a node.Addr) uint64 { return mix(n.salt ^ uint64(a)) }
