package pastry

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// quarantine is how long a failed peer is ignored when other peers name it.
	quarantine = 10 * time.Second
	maxLost    = 48
)

// A pastryKeepAlive goes to the successor only, so each peer is watched by one
// other, which tells the rest.
type pastryKeepAlive struct {
	Born   time.Duration
	Leaves []node.Addr
	Note   node.Message
}

// A pastrySuspect asks a leaf set to check on a peer.
type pastrySuspect struct{ Peer node.Addr }

// A pastryGoodbye names the peers that can take its sender's place.
type pastryGoodbye struct{ Leaves []node.Addr }

// Failed drops a peer that could not be reached, and starts the repair. It is
// no longer a next hop when Failed returns. If it is alive, it comes back.
func (n *Node) Failed(a node.Addr) { n.fail(a, true) }

func (n *Node) fail(a node.Addr, announce bool) {
	if a == n.addr || a == 0 {
		return
	}
	wasLeaf, awaited := n.leaves.index(a) >= 0, indexOf(n.greeted, a) >= 0
	n.forget(a)
	if wasLeaf && announce {
		for _, l := range n.leaves.members {
			n.env.Send(l.addr, pastrySuspect{a})
		}
	}
	if members := n.leaves.members; wasLeaf || awaited && n.leaves.lacks(a) {
		// The outermost member on that side knows who comes next. The table
		// helps when a whole side has gone.
		if gap := n.leaves.gap(); gap > 0 && (gap == len(members) || !IDOf(a).minus(n.id).pastHalf()) {
			n.greet(members[gap-1].addr)
		} else if gap < len(members) {
			n.greet(members[gap].addr)
		}
		if gap := n.leaves.gap(); gap == 0 || gap == len(members) {
			n.consider(n.Table())
		}
	}
	n.checkJoined()
}

func (n *Node) forget(a node.Addr) {
	n.greeted = without(n.greeted, a)
	n.remember(a)
	n.table.remove(a)
	if i := n.leaves.index(a); i >= 0 {
		n.dropLeaf(i)
	}
}

// remember lists a peer as lost. It evicts at random, so that a run of
// crashes does not wipe out all memory of the other side of a partition.
func (n *Node) remember(a node.Addr) {
	if a == n.addr {
		return
	}
	if n.lost = without(n.lost, a); len(n.lost) == maxLost {
		i := n.env.Rand().IntN(maxLost)
		n.lost = slices.Delete(n.lost, i, i+1)
	}
	n.lost = append(n.lost, dated{a, n.env.Now()})
}

func (n *Node) shunned(a node.Addr) bool {
	i := indexOf(n.lost, a)
	return i >= 0 && n.env.Now()-n.lost[i].at < quarantine
}

func (n *Node) adjacent(a node.Addr) bool {
	i := n.leaves.index(a)
	return i == 0 || i > 0 && i == len(n.leaves.members)-1
}

func (n *Node) upkeep() {
	n.env.After(n.cfg.KeepAlive, n.upkeep)
	if !n.joined {
		return
	}
	n.round++
	if leaves := n.Leaves(); len(leaves) > 0 {
		alive := pastryKeepAlive{Born: n.born, Leaves: leaves}
		if n.cfg.Note != nil {
			alive.Note = n.cfg.Note()
		}
		n.env.Send(leaves[0], alive)
	}
	// One exchange with any known peer finds dead entries and fills holes.
	if known := n.table.appendTo(n.Leaves()); len(known) > 0 {
		a := known[n.env.Rand().IntN(len(known))]
		if slot := n.table.slot(IDOf(a)); slot < len(n.table.contests) {
			n.table.contests[slot].tried[tries-1] = 0
		}
		n.greet(a)
	}
	if !n.leaves.full() {
		// The ring is tiny, or this is a splinter that knows nobody else.
		for _, a := range n.env.Bootstrap() {
			if n.leaves.lacks(a) && indexOf(n.lost, a) < 0 {
				n.remember(a)
			}
		}
	}
	if len(n.lost) > 0 {
		n.seek(n.lost[n.round%len(n.lost)].addr)
	}
}

// seek looks for a lost peer, and joins again through it. If that peer is on
// another ring, the join ends among this peer's neighbours there, and
// greetings zip the two rings together from that point on.
func (n *Node) seek(a node.Addr) {
	n.env.Probe(a, func(_ time.Duration, ok bool) {
		if ok && indexOf(n.lost, a) >= 0 {
			n.lost = without(n.lost, a)
			n.env.Send(a, pastryJoin{Joiner: n.addr})
			n.consider([]node.Addr{a})
		}
	})
}

func (n *Node) onKeepAlive(from node.Addr, m pastryKeepAlive) {
	n.onState(from, pastryState{Born: m.Born, Leaves: m.Leaves})
	if m.Note != nil && n.cfg.Noted != nil {
		n.cfg.Noted(from, m.Note)
	}
	// A member that the sender should list and does not is either dead or
	// unknown to it. Greeting the one and answering the other settles both.
	theirs := leafSet{owner: IDOf(from), half: n.leaves.half}
	for _, a := range m.Leaves {
		theirs.add(a, 0)
	}
	differs := false
	for _, l := range n.leaves.members {
		if theirs.lacks(l.addr) {
			n.greet(l.addr)
			differs = true
		}
	}
	if differs {
		n.env.Send(from, n.state())
	}
}
