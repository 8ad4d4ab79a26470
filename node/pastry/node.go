package pastry

import (
	"cmp"
	"time"

	"github.com/peerbed/peerbed/node"
)

// Config holds the overlay's parameters, which all peers share, and the
// application's callbacks, any of which may be nil.
type Config struct {
	// Bits is b, the size of a digit, from 1 to 8. Zero is 4.
	Bits int
	// Leaves is L, the size of the leaf set, rounded up to even. Zero is 16.
	Leaves int
	// Proximity prefers near peers as routing entries. Without it they are
	// drawn at random, which costs a joiner a connection to each.
	Proximity bool
	// KeepAlive is the period of the upkeep, three messages a peer. With zero
	// there is none: only traffic finds failures, and split rings stay apart.
	KeepAlive time.Duration

	// Joined is called once, in bounded time whatever fails. A peer that
	// reaches nobody starts a ring of its own and keeps looking.
	Joined func()
	// LeafChanged is called after a peer has entered or left the leaf set,
	// during the join too. One that restarted unnoticed leaves and enters.
	LeafChanged func(peer node.Addr, present bool)
	// Note gives a message to ride on each keep-alive, and Noted receives it.
	Note  func() node.Message
	Noted func(from node.Addr, note node.Message)
}

// A Node is one peer's part of the overlay.
type Node struct {
	addr   node.Addr
	id     ID
	leaves leafSet
	table  table
	cfg    Config

	env  node.Env
	born time.Duration
	salt uint64

	joining
	// greeted holds the peers whose answer is awaited.
	greeted []dated
	// lost holds peers that failed. They may be beyond a partition.
	lost []dated
	// round counts keep-alive periods.
	round int
}

type dated struct {
	addr node.Addr
	at   time.Duration
}

// Messages lists the overlay's message types, for [node.Family.Messages].
func Messages() []node.Message {
	return []node.Message{
		pastryJoin{}, pastryJoinReply{}, pastryHello{}, pastryState{},
		pastryKeepAlive{}, pastrySuspect{}, pastryGoodbye{},
	}
}

// New makes a node, which does nothing until [Node.Start].
func New(env node.Env, cfg Config) *Node {
	cfg.Bits, cfg.Leaves = cmp.Or(cfg.Bits, 4), cmp.Or(cfg.Leaves, 16)
	if cfg.Bits < 1 || cfg.Bits > 8 || cfg.Leaves < 1 {
		panic("pastry: Config.Bits must be from 1 to 8, and Config.Leaves above 0")
	}
	id := IDOf(env.Addr())
	return &Node{
		env: env, cfg: cfg, addr: env.Addr(), id: id,
		leaves: leafSet{owner: id, half: (cfg.Leaves + 1) / 2},
		table:  table{owner: id, bits: cfg.Bits},
	}
}

// Start joins the overlay through [node.Env.Bootstrap].
func (n *Node) Start() {
	n.born, n.salt = n.env.Now(), n.env.Rand().Uint64()
	if period := n.cfg.KeepAlive; period > 0 {
		// A random phase keeps the peers from all waking at once.
		n.env.After(period/2+time.Duration(n.env.Rand().Int64N(int64(period))), n.upkeep)
	}
	n.tryJoin()
}

// Stop tells the leaf set that this peer is leaving.
func (n *Node) Stop() {
	goodbye := pastryGoodbye{Leaves: n.Leaves()}
	for _, a := range goodbye.Leaves {
		n.env.Send(a, goodbye)
	}
}

// Receive handles a message if it is the overlay's, and says whether it was.
func (n *Node) Receive(from node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case pastryJoin:
		n.onJoin(from, m)
	case pastryJoinReply:
		n.onJoinReply(from, m)
	case pastryHello:
		n.onState(from, pastryState(m))
		n.env.Send(from, n.state())
	case pastryState:
		n.hearUnasked(from, func() { n.onState(from, m) })
	case pastryKeepAlive:
		n.hearUnasked(from, func() { n.onKeepAlive(from, m) })
	case pastrySuspect:
		if n.leaves.index(m.Peer) >= 0 {
			n.greet(m.Peer)
		}
	case pastryGoodbye:
		n.forget(from)
		n.consider(m.Leaves)
	default:
		return false
	}
	n.checkJoined()
	return true
}

// Undeliverable handles a returned message if it is the overlay's, and says
// whether it was. For its own messages the application calls [Node.Failed].
func (n *Node) Undeliverable(to node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case pastryJoin:
		n.Failed(to)
		n.rerouteJoin(m, to)
	case pastryJoinReply, pastryKeepAlive:
		n.Failed(to)
	case pastryHello, pastryState, pastrySuspect, pastryGoodbye:
		// These are mostly sent in the course of a repair. If each failure
		// were announced again, one crash would cost L² messages.
		n.fail(to, n.adjacent(to))
	default:
		return false
	}
	return true
}
