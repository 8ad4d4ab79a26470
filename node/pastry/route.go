package pastry

import (
	"slices"

	"github.com/peerbed/peerbed/node"
)

// NextHop is where a message for the key goes next: this peer's own address if
// it is responsible. It does not allocate. Until [Node.Joined], the answer
// rests on too little, and messages should be held back.
func (n *Node) NextHop(key ID) node.Addr {
	members := n.leaves.members
	offset := key.minus(n.id)
	i := n.leaves.place(offset)

	// The key lies between two known peers, of which this one may be either.
	before, after := leaf{addr: n.addr}, leaf{addr: n.addr}
	if i > 0 {
		before = members[i-1]
	}
	if i < len(members) {
		after = members[i]
	}
	nearest := after.addr
	if behind, ahead := offset.minus(before.offset), after.offset.minus(offset); behind.less(ahead) ||
		behind == ahead && IDOf(before.addr).less(IDOf(after.addr)) {
		nearest = before.addr
	}
	if nearest == n.addr || i != n.leaves.gap() {
		return nearest
	}

	if slot := n.table.slot(key); slot < len(n.table.entries) && n.table.entries[slot] != 0 {
		return n.table.entries[slot]
	}
	// Pastry's rare case: no entry, so a closer peer with as long a prefix.
	prefix := n.id.sharedBits(key) / n.cfg.Bits * n.cfg.Bits
	if a := n.nearestKnown(key, prefix, nil); a != n.addr {
		return a
	}
	return nearest
}

// nearestKnown is the closest to the key, of this peer and those that it knows
// to share some leading bits with the key.
func (n *Node) nearestKnown(key ID, prefix int, avoid []node.Addr) node.Addr {
	best, bestID := n.addr, n.id
	try := func(a node.Addr) {
		if id := IDOf(a); id.sharedBits(key) >= prefix && Closer(key, id, bestID) && !slices.Contains(avoid, a) {
			best, bestID = a, id
		}
	}
	for _, l := range n.leaves.members {
		try(l.addr)
	}
	for _, a := range n.table.entries {
		if a != 0 {
			try(a)
		}
	}
	return best
}

// Closest appends to dst the k peers closest to the key, closest first, from
// among this peer and its leaf set.
func (n *Node) Closest(dst []node.Addr, key ID, k int) []node.Addr {
	// Walk outwards from the key, on a ring with this peer at place 0.
	size := len(n.leaves.members) + 1
	at := func(place int) node.Addr {
		if place = (place + size) % size; place > 0 {
			return n.leaves.members[place-1].addr
		}
		return n.addr
	}
	left := n.leaves.place(key.minus(n.id))
	right := left + 1
	for range min(k, size) {
		if Closer(key, IDOf(at(left)), IDOf(at(right))) {
			dst = append(dst, at(left))
			left--
		} else {
			dst = append(dst, at(right))
			right++
		}
	}
	return dst
}

// Leaves returns the leaf set in clockwise order, from successor to predecessor.
func (n *Node) Leaves() []node.Addr { return n.leaves.addrs() }

// Table returns the routing table's entries, row by row.
func (n *Node) Table() []node.Addr { return n.table.appendTo(nil) }
