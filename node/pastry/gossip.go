package pastry

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A pastryState is all that its sender knows. Neighbours on the ring share
// most of their prefix, so each can fill its table from the other's.
type pastryState struct {
	Born          time.Duration
	Leaves, Table []node.Addr
}

// A pastryHello asks for a [pastryState] in return.
type pastryHello pastryState

func (n *Node) state() pastryState {
	return pastryState{Born: n.born, Leaves: n.Leaves(), Table: n.Table()}
}

func (n *Node) onState(from node.Addr, m pastryState) {
	n.admit(from, m.Born)
	n.consider(m.Leaves, m.Table)
}

// hearUnasked handles a message that may have been sent before this peer restarted. Its
// sender enters the leaf set, and so would get no greeting in the join, and never learn
// of the restart.
func (n *Node) hearUnasked(from node.Addr, handle func()) {
	stranger := !n.joined && n.leaves.index(from) < 0 && indexOf(n.greeted, from) < 0
	if handle(); stranger {
		n.greet(from)
	}
}

// admit takes note of a peer from which a message has come directly.
func (n *Node) admit(a node.Addr, born time.Duration) {
	if a == n.addr {
		return
	}
	n.greeted, n.lost = without(n.greeted, a), without(n.lost, a)
	if i := n.leaves.index(a); i >= 0 && n.leaves.members[i].born != born {
		n.dropLeaf(i)
	}
	if added, evicted := n.leaves.add(a, born); added {
		if evicted != 0 {
			n.leafChanged(evicted, false)
		}
		n.leafChanged(a, true)
	}
	n.offer(a)
}

func (n *Node) dropLeaf(i int) {
	a := n.leaves.members[i].addr
	n.leaves.members = slices.Delete(n.leaves.members, i, i+1)
	n.leafChanged(a, false)
}

func (n *Node) leafChanged(a node.Addr, present bool) {
	if n.cfg.LeafChanged != nil {
		n.cfg.LeafChanged(a, present)
	}
}

// consider offers peers that were heard of to the table, and greets those that
// would be in the leaf set if all were alive.
func (n *Node) consider(lists ...[]node.Addr) {
	var wanted []node.Addr
	for _, list := range lists {
		for _, a := range list {
			n.offer(a)
			if n.leaves.lacks(a) && !n.shunned(a) {
				wanted = append(wanted, a)
			}
		}
	}
	if len(wanted) == 0 {
		return
	}
	ideal := n.leaves
	ideal.members = slices.Clone(ideal.members)
	n.expireGreetings()
	for _, g := range n.greeted {
		ideal.add(g.addr, 0)
	}
	for _, a := range wanted {
		ideal.add(a, 0)
	}
	for _, l := range ideal.members {
		if n.leaves.index(l.addr) < 0 {
			n.greet(l.addr)
		}
	}
}

func (n *Node) greet(a node.Addr) {
	n.expireGreetings()
	if a != n.addr && indexOf(n.greeted, a) < 0 {
		n.greeted = append(n.greeted, dated{a, n.env.Now()})
		n.env.Send(a, pastryHello(n.state()))
	}
}

func (n *Node) expireGreetings() {
	for len(n.greeted) > 0 && n.env.Now()-n.greeted[0].at > patience {
		n.greeted = n.greeted[1:]
	}
}

func indexOf(list []dated, a node.Addr) int {
	return slices.IndexFunc(list, func(d dated) bool { return d.addr == a })
}

func without(list []dated, a node.Addr) []dated {
	return slices.DeleteFunc(list, func(d dated) bool { return d.addr == a })
}
