package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
)

// A host is a peer's place in the network, which outlasts its lives. The fields
// that each message needs come first, to share few cache lines.
type host struct {
	// peer is nil while the peer is down. Its box stays on after a leave, until
	// what it sent has gone.
	peer node.Peer
	// life counts the starts.
	life uint16
	on   bool
	core bool
	// index is the host's number, and router its router's.
	index  int32
	router network.End
	as     int32
	// flowing counts the senders that have a flow.
	flowing  int32
	pool     pool
	up, down link
	jitter   time.Duration
	loss     float64

	// booked includes what waits on the uplink, of which borderShare will cross
	// a border. given and taken are when the uplink and the downlink could have
	// carried all that is booked.
	borderShare  float64
	given, taken time.Duration
	booked       Usage
	counters     rulebook.Counters
	driver       *driver

	// senders holds the state of the connections that have had a flow, by their remote.
	senders map[int32]*sender
	// shown is what [Net.Usage] last gave.
	shown Usage
	// since is when the box was last switched on, and offAt holds when it was
	// switched off after each life.
	since time.Duration
	offAt []time.Duration
}

func (h *host) init(index int, spec network.Host) {
	h.index, h.router, h.as, h.core = int32(index), network.NoRouter, int32(spec.AS), spec.Core
	h.setLink(spec.Link)
}

// lives says whether the box is still on in that life.
func (h *host) lives(life uint16) bool { return h.on && h.life == life }

// Start brings up a peer that is down, with no memory of an earlier life.
func (n *Net) Start(peer, locID int, bootstrap []node.Addr, content node.Message) {
	h := n.switchOn(peer, &driver{net: n, index: int32(peer)})
	id := rulebook.Identity{Addr: n.cfg.Spec.Addresses.Addr(peer), LocID: locID, Bootstrap: bootstrap, Rand: seed.From(seed.Peer(n.cfg.Seed, peer, int(h.life)))}
	n.enter(int32(peer))
	if h.peer = h.driver.env.NewPeer(n.cfg.Protocol, content, id, &n.rules, &h.counters, h.driver); h.peer != nil {
		h.driver.env.Start()
	}
}

// switchOn begins a life of the box. That of a resumed peer has its former driver.
func (n *Net) switchOn(peer int, d *driver) *host {
	n.switchOff(peer)
	h := &n.hosts[peer]
	h.life++
	h.on, h.since, h.driver, d.running = true, n.now, d, true
	d.idleTCP = nil
	return h
}

// Ask gives a running peer a query.
func (n *Net) Ask(peer int, q node.Query) {
	n.enter(int32(peer))
	d := n.hosts[peer].driver
	d.whenReceived(0, func() { d.env.Ask(q) })
}

// Peer is the running peer, or nil if it is down.
func (n *Net) Peer(peer int) node.Peer { return n.hosts[peer].peer }

// Collect returns what a peer has counted since the last call, as a real one would.
func (n *Net) Collect(peer int, inspect bool) control.Report {
	h := &n.hosts[peer]
	r := n.rules.Report(&h.counters)
	if inspect && h.peer != nil {
		n.enter(int32(peer))
		r.State = h.driver.env.Inspect()
	}
	return r
}

// Overlay gives a peer's place in the overlay; see [rulebook.Env.Overlay].
// Only connections that a partition has cut are known to be idle.
func (n *Net) Overlay(peer int) *control.Overlay {
	h := &n.hosts[peer]
	if h.peer == nil {
		return nil
	}
	open := make([]control.Connection, len(h.pool.entries))
	for i, remote := range h.pool.remotes() {
		open[i].Peer = n.cfg.Spec.Addresses.Addr(int(remote))
		if since, idle := n.idleSince[pair(int32(peer), remote)]; idle {
			open[i].Idle = n.now - since
		}
	}
	return h.driver.env.Overlay(open)
}

// Crash takes a peer down without telling it. What has not left its box is lost.
func (n *Net) Crash(peer int) {
	// The others find out only when they next use their connection.
	for _, remote := range n.hosts[peer].pool.remotes() {
		if other := n.hosts[remote].driver; other != nil {
			other.halfOpen = append(other.halfOpen[max(len(other.halfOpen)-n.cfg.Connections, 0):], int32(peer))
		}
	}
	delete(n.asleep, int32(peer))
	n.takeDown(peer)
	n.switchOff(peer)
}

// Leave takes a peer down in good order. What it has sent has send_timeout to leave.
func (n *Net) Leave(peer int) {
	if h := &n.hosts[peer]; h.peer != nil {
		n.enter(int32(peer))
		h.peer.Stop()
		n.takeDown(peer)
		n.switchOffWhenDone(peer, h.life, n.now+n.cfg.SendTimeout)
	}
}

func (n *Net) takeDown(peer int) {
	h := &n.hosts[peer]
	if h.peer == nil {
		return
	}
	h.driver.running = false
	h.peer, h.driver = nil, nil
	for _, remote := range h.pool.remotes() {
		n.disconnect(int32(peer), remote)
	}
}

// flowsCheck is how often a peer that has left looks whether its flows have ended.
const flowsCheck = 10 * time.Millisecond

func (n *Net) switchOffWhenDone(peer int, life uint16, latest time.Duration) {
	h := &n.hosts[peer]
	switch done := min(max(h.up.free, h.given, h.pool.busy.last()), latest); {
	case !h.lives(life):
	case h.flowing > 0 && n.now < latest:
		n.At(min(n.now+flowsCheck, latest), func() { n.switchOffWhenDone(peer, life, latest) })
	case done >= n.now && n.now < latest:
		n.At(min(done+1, latest), func() { n.switchOffWhenDone(peer, life, latest) })
	default:
		n.switchOff(peer)
	}
}

func (n *Net) switchOff(peer int) {
	h := &n.hosts[peer]
	if !h.on {
		return
	}
	h.booked = n.Usage(peer)
	h.on, h.offAt, h.pool.busy = false, append(h.offAt, n.now), conns{}
	h.up.free, h.down.free, h.given, h.taken = n.now, n.now, n.now, n.now
	h.senders, h.flowing = nil, 0
	if n.devices != nil {
		n.devices[peer] = device{Costs: n.devices[peer].Costs}
	}
}
