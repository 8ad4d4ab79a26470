// Package simnet runs protocols in virtual time, in one goroutine. It is the
// sim engine, and what protocols are tested on.
//
// A [Net] holds the peers and a queue of events. A message is not cut into
// packets: link.go works out when its last byte would arrive, and quic.go what
// QUIC would add to it.
package simnet

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// Config describes a [Net].
type Config struct {
	Spec network.Spec
	// Peers is how many of the hosts, from the first, are peers.
	Peers    int
	Seed     uint64
	Messages []node.Message
	Protocol node.Protocol
	// Connections bounds each peer's pool. With zero there are no handshakes.
	Connections int
	SendTimeout time.Duration

	// Origin, unless nil, runs on OriginHost.
	Origin        *origin.Site
	OriginHost    int
	OriginTimeout time.Duration

	// Ready and Finished hear of the peers' calls.
	Ready    func(peer int)
	Finished func(peer int, id node.QueryID, r node.Result)

	// Disorder, for tests, delays each message by up to so much more, out of order.
	Disorder time.Duration
	// Deliver, for tests, sees each message as it arrives and returns what the
	// receiver gets.
	Deliver func(from, to int, m node.Message) node.Message
	// Cancelled, unless nil, is asked now and then for a reason to stop at once.
	Cancelled func() error
}

// A Net is a simulated network. Its clock starts at zero.
type Net struct {
	cfg   Config
	rules rulebook.Rules
	rng   *rand.Rand
	now   time.Duration
	queue queue
	hosts []host
	// sides is nil, or gives each peer's side of a partition.
	sides []int
	err   error

	// body stands for the bytes of every answer from the origin.
	body []byte
	// unanswered is the sender of the message being handled, until the receiver
	// sends it something that the acknowledgement can ride on.
	unanswered int32
	prefetched uint64
}

// A step is what remains to be done with an event.
type step uint8

const (
	stepTimer   step = iota
	stepDepart       // the handshake is over
	stepArrive       // the last byte has arrived, unless the downlink is busy
	stepDeliver      // the last byte has arrived
	stepReturn       // the sender gives up
)

// New builds a network in which every peer is down.
func New(cfg Config) (*Net, error) {
	codec, err := wire.NewCodec(cfg.Messages)
	if err != nil {
		return nil, err
	}
	n := &Net{
		cfg: cfg, rng: seed.Rand(cfg.Seed, "links"), hosts: make([]host, cfg.Peers),
		rules: rulebook.Rules{Codec: codec, MaxMessage: wire.MaxMessage, Origin: cfg.Origin != nil},
	}
	n.queue.soon = n.prefetch
	for i := range n.hosts {
		n.hosts[i] = newHost(cfg.Spec.Hosts[i], n.rules.NewCounters())
	}
	if cfg.Origin != nil {
		n.body = make([]byte, cfg.Origin.Size)
	}
	return n, nil
}

// Now is the virtual time.
func (n *Net) Now() time.Duration { return n.now }

// Err is the first misuse of a peer's environment, which stops the clock.
func (n *Net) Err() error { return n.err }

func (n *Net) fail(peer int32, err error) {
	if n.err == nil {
		n.err = fmt.Errorf("peer %d: %w", peer, err)
	}
}

// At calls f at a time, or as soon as it can if that has passed.
func (n *Net) At(at time.Duration, f func()) {
	n.queue.push(&event{at: max(at, n.now), what: &timer{f: f}})
}

// RunUntil handles every event up to a time, and moves the clock there.
func (n *Net) RunUntil(limit time.Duration) {
	if limit < n.now {
		return
	}
	var e event
	for count := 1; n.err == nil && n.queue.pop(limit, &e); count++ {
		if count%1024 == 0 && n.cfg.Cancelled != nil {
			n.err = n.cfg.Cancelled()
		}
		n.now = e.at
		switch e.step {
		case stepTimer:
			if t, _ := e.what.(*timer); t.f != nil && (t.owner == nil || t.owner.running) {
				t.f()
			}
		case stepDepart:
			if n.hosts[e.from].crashed != e.life {
				n.depart(&e, n.hosts[e.from].pool.busy.get(e.to, n.now))
			}
		case stepArrive:
			n.arrive(&e)
		case stepDeliver:
			n.deliver(&e)
		case stepReturn:
			if h := &n.hosts[e.from]; h.peer != nil && h.life == e.life {
				h.peer.Undeliverable(network.Addr(int(e.to)), e.what)
			}
		}
	}
	n.now = limit
}

// Start brings up a peer that is down, with no memory of an earlier life.
func (n *Net) Start(peer, locID int, bootstrap []node.Addr, content node.Message) {
	h := &n.hosts[peer]
	h.life++
	h.driver = &driver{net: n, index: int32(peer), running: true}
	id := rulebook.Identity{Addr: network.Addr(peer), LocID: locID, Bootstrap: bootstrap, Rand: seed.From(seed.Peer(n.cfg.Seed, peer, int(h.life)))}
	h.peer = h.driver.env.NewPeer(n.cfg.Protocol, content, id, &n.rules, &h.counters, h.driver)
	h.peer.Start()
}

// Ask gives a running peer a query.
func (n *Net) Ask(peer int, q node.Query) { n.hosts[peer].driver.env.Ask(q) }

// Crash takes a peer down without telling it.
func (n *Net) Crash(peer int) {
	if h := &n.hosts[peer]; h.peer != nil {
		h.crashed = h.life
		n.takeDown(int32(peer))
	}
}

// Leave takes a peer down in good order.
func (n *Net) Leave(peer int) {
	if h := &n.hosts[peer]; h.peer != nil {
		h.peer.Stop()
		n.takeDown(int32(peer))
	}
}

func (n *Net) takeDown(peer int32) {
	h := &n.hosts[peer]
	h.driver.running = false
	h.peer, h.driver = nil, nil
	for len(h.pool.remotes) > 0 {
		n.disconnect(peer, h.pool.remotes[0])
	}
}

// Partition keeps peers on different sides apart. Nil heals.
func (n *Net) Partition(sides []int) { n.sides = sides }

// Peer is the running peer, or nil if it is down.
func (n *Net) Peer(peer int) node.Peer { return n.hosts[peer].peer }

func (n *Net) reachable(from, to int32) bool {
	return uint32(to) < uint32(len(n.hosts)) && n.hosts[to].peer != nil &&
		(n.sides == nil || n.sides[from] == n.sides[to])
}

func (n *Net) delay(from, to int32) time.Duration { return n.cfg.Spec.Delay(int(from), int(to)) }
