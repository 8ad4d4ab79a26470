package kademlia

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// walkLimit ends a walk that waits for a peer which took the question and then crashed.
const walkLimit = 20 * time.Second

// A Walk is a search for the peers closest to a target.
type Walk struct {
	node   *Node
	number uint32
	target uint64
	// key is set in a search for providers, which go to found.
	key   string
	found func(providers []node.Addr, hops int)
	// thorough has all of the k closest peers asked, once the beta closest have answered.
	thorough bool
	done     func(closest []node.Addr, hops int)

	// peers holds all that were heard of and have not failed, closest first.
	peers  []contact
	failed []node.Addr
	open   int
	// converged says that the beta closest have answered. Later answers add no peers.
	converged bool
	// hops is the longest chain of referrals to a peer that has answered.
	hops  int
	timer node.Timer
}

type contact struct {
	distance uint64
	addr     node.Addr
	// hops is 1 for a peer from the buckets, and otherwise one more than for the peer that first named it.
	hops  int
	state state
}

type state uint8

const (
	heard state = iota
	asked
	answered
)

// FindClosest finds the k live peers closest to a key, this one left out.
func (n *Node) FindClosest(key string, done func(closest []node.Addr, hops int)) {
	n.walk(&Walk{target: hash(key), thorough: true, done: done})
}

// FindProviders walks towards a key, and passes on the providers that peers name on the way.
// Neither function is called before it returns.
func (n *Node) FindProviders(key string, found func(providers []node.Addr, hops int), done func(hops int)) *Walk {
	w := &Walk{target: hash(key), key: key, found: found, done: func(_ []node.Addr, hops int) { done(hops) }}
	n.walk(w)
	return w
}

func (n *Node) walk(w *Walk) {
	n.lastWalk++
	w.node, w.number = n, n.lastWalk
	n.walks[w.number] = w
	if w.hear(n.closest(w.target, 0), 1); len(w.peers) == 0 {
		w.timer = n.env.After(0, w.end)
		return
	}
	w.timer = n.env.After(walkLimit, w.end)
	w.step()
}

// Stop ends a walk, with no further call.
func (w *Walk) Stop() {
	w.timer.Stop()
	delete(w.node.walks, w.number)
	w.peers = nil
}

func (w *Walk) place(a node.Addr) (int, bool) {
	return slices.BinarySearchFunc(w.peers, idOf(a)^w.target, func(c contact, d uint64) int { return cmp.Compare(c.distance, d) })
}

func (w *Walk) hear(addrs []node.Addr, hops int) {
	for _, a := range addrs {
		if i, known := w.place(a); !known && a != 0 && a != w.node.env.Addr() && !slices.Contains(w.failed, a) {
			w.peers = slices.Insert(w.peers, i, contact{distance: idOf(a) ^ w.target, addr: a, hops: hops})
		}
	}
}

func (w *Walk) onFound(from node.Addr, m kadFound) {
	i, known := w.place(from)
	if !known || w.peers[i].state != asked {
		return
	}
	hops := w.peers[i].hops
	w.peers[i].state, w.open, w.hops = answered, w.open-1, max(w.hops, hops)
	if !w.converged {
		w.hear(m.Closer, hops+1)
	}
	if w.found != nil && len(m.Providers) > 0 {
		w.found(m.Providers, hops)
	}
	if w.node.walks[w.number] == w {
		w.step()
	}
}

func (w *Walk) onFailed(a node.Addr) {
	if i, known := w.place(a); known && w.peers[i].state == asked {
		w.peers, w.failed, w.open = slices.Delete(w.peers, i, i+1), append(w.failed, a), w.open-1
		w.step()
	}
}

func (w *Walk) closestHaveAnswered(count int) bool {
	return !slices.ContainsFunc(w.peers[:min(count, len(w.peers))], func(c contact) bool { return c.state != answered })
}

func (w *Walk) step() {
	cfg := &w.node.cfg
	w.converged = w.converged || w.closestHaveAnswered(min(cfg.Beta, cfg.K))
	if w.converged && (!w.thorough || w.closestHaveAnswered(cfg.K)) {
		w.end()
		return
	}
	for i := range w.peers[:min(cfg.K, len(w.peers))] {
		if c := &w.peers[i]; c.state == heard && (w.open < cfg.Alpha || w.converged) {
			c.state, w.open = asked, w.open+1
			w.node.env.Send(c.addr, kadFind{Walk: w.number, Target: w.target, Key: w.key})
		}
	}
}

func (w *Walk) end() {
	var closest []node.Addr
	for _, c := range w.peers[:min(w.node.cfg.K, len(w.peers))] {
		closest = append(closest, c.addr)
	}
	w.Stop()
	w.done(closest, w.hops)
}
