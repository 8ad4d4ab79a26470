package pastry

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// patience is how long an answer is awaited from a peer that took the
	// question, and may have crashed since.
	patience = 5 * time.Second
	// joinAttempts is the least number of tries before a peer starts a ring of its own.
	joinAttempts = 3
	// maxSeen and maxAvoid bound what a join gathers on its way.
	maxSeen  = 512
	maxAvoid = 32
)

// A pastryJoin travels to the peer closest to the joiner. It gathers the tables on its path,
// which saves each of those peers a connection to the joiner.
type pastryJoin struct {
	Joiner node.Addr
	Seen   []node.Addr
	// Avoid lists peers that are down, or not joined themselves.
	Avoid []node.Addr
	// Refused marks a join sent back by a peer that is not joined.
	Refused bool
}

type pastryJoinReply struct {
	State pastryState
	Seen  []node.Addr
}

type joining struct {
	attempts int
	deadline node.Timer
	// placed says that the closest peer has answered.
	placed bool
	joined bool
}

// Joined says whether the join is over.
func (n *Node) Joined() bool { return n.joined }

func (n *Node) tryJoin() {
	if n.deadline != nil {
		n.deadline.Stop()
	}
	known := n.env.Bootstrap()
	if len(known) == 0 || n.attempts >= max(len(known), joinAttempts) {
		for _, a := range known {
			n.remember(a) // the ring may be out of reach for now
		}
		n.finishJoin()
		return
	}
	n.env.Send(known[n.attempts%len(known)], pastryJoin{Joiner: n.addr})
	n.attempts++
	n.deadline = n.env.After(patience, n.tryJoin)
}

func (n *Node) onJoin(from node.Addr, m pastryJoin) {
	switch {
	case m.Refused || m.Joiner == n.addr:
		n.rerouteJoin(m, from)
	case !n.placed:
		// Others still route to a peer that restarted. It cannot hold the
		// join until it knows better: two such peers would hold each other's.
		m.Refused = true
		n.env.Send(from, m)
	case m.Joiner != 0:
		if len(m.Seen) < maxSeen {
			m.Seen = n.table.appendTo(slices.Concat(m.Seen, []node.Addr{n.addr}, n.Leaves()))
		}
		n.routeJoin(m)
		n.offer(m.Joiner)
	}
}

func (n *Node) rerouteJoin(m pastryJoin, avoid node.Addr) {
	if m.Joiner == n.addr {
		if !n.placed {
			n.tryJoin()
		}
	} else if m.Joiner != 0 && len(m.Avoid) < maxAvoid {
		m.Refused, m.Avoid = false, append(slices.Clip(m.Avoid), avoid)
		n.routeJoin(m)
	}
}

// routeJoin goes by distance alone. That cannot loop, even though it must leave out the
// joiner, which may still be listed from before a restart.
func (n *Node) routeJoin(m pastryJoin) {
	if next := n.nearestKnown(IDOf(m.Joiner), 0, append(slices.Clip(m.Avoid), m.Joiner)); next != n.addr {
		n.env.Send(next, m)
		return
	}
	n.env.Send(m.Joiner, pastryJoinReply{State: n.state(), Seen: m.Seen})
}

func (n *Node) onJoinReply(from node.Addr, m pastryJoinReply) {
	// The path starts at a random peer, so its entries vary more between
	// neighbours than those of the closest peer do. They get the first tries.
	for _, a := range m.Seen {
		n.offer(a)
	}
	known := n.leaves.index(from) >= 0
	n.onState(from, m.State)
	if !known {
		n.greet(from)
	}
	if !n.placed {
		n.placed = true
		n.deadline.Stop()
		n.deadline = n.env.After(patience, n.finishJoin)
	}
}

// checkJoined ends the join once the whole leaf set knows of this peer.
func (n *Node) checkJoined() {
	if n.placed && !n.joined && len(n.greeted) == 0 {
		n.deadline.Stop()
		n.finishJoin()
	}
}

func (n *Node) finishJoin() {
	n.placed, n.joined = true, true
	if !n.cfg.Proximity {
		// Pastry's second stage. Without it, tables would go on naming the
		// first peers to join, and be far from an even draw.
		for _, a := range n.Table() {
			if n.leaves.index(a) < 0 {
				n.env.Send(a, pastryHello(n.state()))
			}
		}
	}
	if n.cfg.Joined != nil {
		n.cfg.Joined()
	}
}
