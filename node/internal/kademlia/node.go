// Package kademlia is the overlay of Maymounkov and Mazières (2002), with the
// walk that IPFS uses. The distance between two ids is their XOR. A peer keeps up
// to k peers for each length of shared prefix, and finds the peers closest to a
// key by asking ever closer ones itself.
//
// Ids have 64 bits, which tells all peers apart, and follow from the address. A
// peer enters a bucket by a message of its own, and leaves it when a message to
// it comes back. A full bucket keeps its old peers.
package kademlia

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/splitmix"
)

// Config holds the overlay's parameters, none of which may be zero.
type Config struct {
	// K is the size of a bucket, and of a walk's result.
	K int
	// Alpha is how many questions a walk has open at once.
	Alpha int
	// Beta is how many of the closest peers must have answered for a walk to end.
	Beta int
	// Refresh is the period of the walks that refill the buckets.
	Refresh time.Duration
	// Providers gives the peers that this one knows to have a key.
	Providers func(key string) []node.Addr
}

// A Node is one peer's part of the overlay.
type Node struct {
	env node.Env
	cfg Config
	id  uint64
	// buckets is indexed by the length of the shared prefix.
	buckets  [][]node.Addr
	walks    map[uint32]*Walk
	lastWalk uint32
}

// A kadFind asks for the peers closest to Target and, if Key is set, for its providers.
type kadFind struct {
	Walk   uint32
	Target uint64
	Key    string
}

type kadFound struct {
	Walk              uint32
	Closer, Providers []node.Addr
}

// Messages lists the overlay's message types, for [node.Family.Messages].
func Messages() []node.Message { return []node.Message{kadFind{}, kadFound{}} }

func idOf(a node.Addr) uint64 { return splitmix.At(uint64(a), 1) }

func hash(key string) uint64 {
	sum := sha256.Sum256([]byte(key))
	return binary.BigEndian.Uint64(sum[:])
}

// New makes a node, which does nothing until [Node.Start].
func New(env node.Env, cfg Config) *Node {
	return &Node{env: env, cfg: cfg, id: idOf(env.Addr()), walks: map[uint32]*Walk{}}
}

// Start joins through [node.Env.Bootstrap], and calls joined whatever fails.
func (n *Node) Start(joined func()) {
	// Numbers differ between a peer's lives, so that an old answer fits no new walk.
	n.lastWalk = n.env.Rand().Uint32() >> 12
	n.refresh(joined)
}

// refresh walks to the peer's own id, and then to a random id in each bucket that is not full.
func (n *Node) refresh(done func()) {
	n.env.After(n.cfg.Refresh, func() { n.refresh(func() {}) })
	if len(n.closest(n.id, 0)) < n.cfg.K {
		for _, a := range n.env.Bootstrap() {
			n.add(a)
		}
	}
	n.walk(&Walk{target: n.id, thorough: true, done: func(closest []node.Addr, _ int) {
		open := 1
		ended := func([]node.Addr, int) {
			if open--; open == 0 {
				done()
			}
		}
		// The walk has found all peers that are closer than the last of its result.
		for b := 0; len(closest) == n.cfg.K && b <= n.bucket(idOf(closest[n.cfg.K-1])); b++ {
			if b >= len(n.buckets) || len(n.buckets[b]) < n.cfg.K {
				open++
				n.walk(&Walk{target: n.id ^ (1<<63|n.env.Rand().Uint64())>>b, done: ended})
			}
		}
		ended(nil, 0)
	}})
}

func (n *Node) bucket(id uint64) int { return bits.LeadingZeros64(n.id ^ id) }

func (n *Node) add(a node.Addr) {
	if a == n.env.Addr() {
		return
	}
	b := n.bucket(idOf(a))
	for len(n.buckets) <= b {
		n.buckets = append(n.buckets, nil)
	}
	if len(n.buckets[b]) < n.cfg.K && !slices.Contains(n.buckets[b], a) {
		n.buckets[b] = append(n.buckets[b], a)
	}
}

// closest gives the k known peers closest to a target, but for one, closest first.
func (n *Node) closest(target uint64, except node.Addr) []node.Addr {
	type entry struct {
		distance uint64
		addr     node.Addr
	}
	found := make([]entry, 0, 64)
	take := func(b int) {
		for _, a := range n.buckets[b] {
			if a != except {
				found = append(found, entry{idOf(a) ^ target, a})
			}
		}
	}
	// A bucket is closer than all deeper ones where the target differs from this peer's id, and farther elsewhere.
	differs := func(b int) bool { return (n.id^target)<<b>>63 == 1 }
	for b := 0; b < len(n.buckets) && len(found) < n.cfg.K; b++ {
		if differs(b) {
			take(b)
		}
	}
	for b := len(n.buckets) - 1; b >= 0 && len(found) < n.cfg.K; b-- {
		if !differs(b) {
			take(b)
		}
	}
	slices.SortFunc(found, func(a, b entry) int { return cmp.Compare(a.distance, b.distance) })
	addrs := make([]node.Addr, min(len(found), n.cfg.K))
	for i := range addrs {
		addrs[i] = found[i].addr
	}
	return addrs
}

// Receive handles a message if it is the overlay's, and says whether it was.
func (n *Node) Receive(from node.Addr, m node.Message) bool {
	switch m := m.(type) {
	case kadFind:
		reply := kadFound{Walk: m.Walk, Closer: n.closest(m.Target, from)}
		if m.Key != "" {
			reply.Providers = n.cfg.Providers(m.Key)
		}
		n.add(from)
		n.env.Send(from, reply)
	case kadFound:
		n.add(from)
		if w := n.walks[m.Walk]; w != nil {
			w.onFound(from, m)
		}
	default:
		return false
	}
	return true
}

// Undeliverable drops a peer that any message, the overlay's or not, has failed to reach.
func (n *Node) Undeliverable(to node.Addr, m node.Message) {
	if b := n.bucket(idOf(to)); b < len(n.buckets) {
		n.buckets[b] = slices.DeleteFunc(n.buckets[b], func(a node.Addr) bool { return a == to })
	}
	if m, ok := m.(kadFind); ok && n.walks[m.Walk] != nil {
		n.walks[m.Walk].onFailed(to)
	}
}
