// Package simnet runs protocols in virtual time, in one goroutine. It is the
// sim engine, and what protocols are tested on.
//
// A [Net] holds the peers and a queue of events. A message takes one of two
// ways. A small one on a quiet path is a single event, at the time when its last
// byte would arrive. Any other joins a flow, which does for each packet what QUIC
// or TCP would, and crosses the links in trains of packets.
//
//	message.go     a message's way from Send to Receive, and the choice between the two
//	quic.go        handshakes, and QUIC's sizes
//	fetch.go       HTTP to the origin; tcp.go has what its flows do unlike QUIC's
//	stream.go      the messages of a flow
//	flow.go        the sending end of a flow: packets, acknowledgements and timeouts
//	congestion.go  the congestion window, pacing and the estimate of the round trip
//	train.go       packets on their way across the links
//	receiver.go    the receiving end of a flow
//	link.go        one queue; core.go has those of the backbone, and path.go a path's
package simnet

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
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
	// Connections bounds each peer's pool, but not a core host's. With zero there are no handshakes.
	Connections int
	SendTimeout time.Duration

	// Costs, unless nil, makes each peer's work take time.
	Costs func(peer int) Costs

	// Origin, unless nil, runs on OriginHost.
	Origin        *origin.Site
	OriginHost    int
	OriginTimeout time.Duration

	// Ready, Finished and Extended hear of the peers' calls.
	Ready    func(peer int)
	Finished func(peer int, id node.QueryID, r node.Result)
	Extended func(peer int, id node.QueryID)

	// Journal, unless nil, is told of all that the peers do.
	Journal journal.Writer

	// Disorder delays each message by up to so much more, out of order.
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
	// origin is the origin's host, which is no peer.
	origin host
	core   core
	// spareTrains are kept to be used again.
	spareTrains []*train
	extremes    Extremes
	// devices is nil, unless work takes time.
	devices []device
	// asleep holds the peers that are suspended.
	asleep map[int32]*suspension
	// sides is nil, or gives each peer's side of a partition.
	sides []int
	// idleSince holds the connections that the last partition cut, until they are used again.
	idleSince map[[2]int32]time.Duration
	err       error

	// unanswered is the sender of the message being handled, until the receiver
	// sends it something that the acknowledgement can ride on.
	unanswered int32
	prefetched uint64

	// turn holds a count of the peers' events, above the last one's peer.
	turn atomic.Int64
	// atOnce counts the events at the present instant.
	atOnce int
}

const (
	// peerBits is the room for a peer's number in turn.
	peerBits = 24
	// mostAtOnce, and a hundred more for each peer, bounds the events of one instant.
	mostAtOnce = 10_000_000
)

// A step is what remains to be done with an event.
type step uint8

const (
	stepTimer   step = iota
	stepDepart       // the handshake is over
	stepArrive       // the last byte has arrived, unless the downlink is busy
	stepDeliver      // the last byte has arrived
	stepReceive      // the receiver's device has taken the message in
	stepReturn       // the sender gives up
	stepTrain        // a train has reached a link, or the sender
	stepAlarm        // a flow's sending end may have something to do
	stepAck          // its receiving end may owe an acknowledgement
)

// New builds a network in which every peer is down.
func New(cfg Config) (*Net, error) {
	codec, err := wire.NewCodec(cfg.Messages)
	if err != nil {
		return nil, err
	}
	n := &Net{
		cfg: cfg, rng: seed.Rand(cfg.Seed, "links"), hosts: make([]host, cfg.Peers), devices: newDevices(cfg),
		rules: rulebook.Rules{Codec: codec, MaxMessage: wire.MaxMessage, Origin: cfg.Origin != nil},
	}
	n.rules.Journal, n.rules.Addresses = cfg.Journal, cfg.Spec.Addresses
	n.queue.soon = n.prefetch
	all := make([]*host, len(n.hosts), len(n.hosts)+1)
	for i := range n.hosts {
		all[i] = &n.hosts[i]
		all[i].init(i, cfg.Spec.Hosts[i])
		all[i].counters = n.rules.NewCounters()
	}
	if cfg.Origin != nil {
		n.origin.init(cfg.OriginHost, cfg.Spec.Hosts[cfg.OriginHost])
		n.origin.on, n.origin.core, all = true, true, append(all, &n.origin)
	}
	n.core = newCore(cfg.Spec.Backbone, all)
	return n, nil
}

// Now is the virtual time.
func (n *Net) Now() time.Duration { return n.now }

// Extremes are what a run has asked of the model.
type Extremes struct {
	// Largest is the size of the largest message or answer, in bytes.
	Largest int
	// CrowdedDials are those of the Dials whose packets found a queue full.
	Dials, CrowdedDials int
}

// Extremes gives those since the clock started.
func (n *Net) Extremes() Extremes { return n.extremes }

// Err is the first misuse of a peer's environment, which stops the clock.
func (n *Net) Err() error { return n.err }

func (n *Net) fail(peer int32, err error) {
	if n.err == nil {
		n.err = fmt.Errorf("peer %d: %w", peer, err)
	}
}

// enter comes before each call of a peer.
func (n *Net) enter(peer int32) {
	n.turn.Store((n.turn.Load()>>peerBits+1)<<peerBits | int64(peer))
	n.rules.NextEvent()
}

// Turn counts the calls of peers, and says whose was the last. Unlike the other
// methods, it may be called from any goroutine.
func (n *Net) Turn() (count int64, peer int) {
	turn := n.turn.Load()
	return turn >> peerBits, int(turn & (1<<peerBits - 1))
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
		if n.atOnce++; e.at > n.now {
			n.now, n.atOnce = e.at, 0
		} else if n.atOnce > mostAtOnce+100*len(n.hosts) {
			_, peer := n.Turn()
			n.fail(int32(peer), fmt.Errorf("%d events followed one another with no time passing, so the peers are taken to be in an endless loop", n.atOnce))
		}
		switch e.step {
		case stepTimer:
			switch t, _ := e.what.(*timer); {
			case t.f == nil:
			case t.owner == nil:
				t.f()
			case t.owner.running:
				n.enter(t.owner.index)
				t.f()
			default:
				n.hold(t)
			}
		case stepDepart:
			if n.hosts[e.from].lives(e.life) {
				n.depart(&e, n.hosts[e.from].pool.busy.get(e.to, n.now))
			}
		case stepArrive:
			n.arrive(&e)
		case stepDeliver:
			if e.inFlow || !n.diedWithSender(&e) {
				n.deliver(&e)
			}
		case stepReceive:
			n.deliver(&e)
		case stepTrain:
			n.advance(e.what.(*train))
		case stepAlarm:
			e.what.(*flow).ring()
		case stepAck:
			e.what.(*flow).ackIfDue()
		case stepReturn:
			if h := &n.hosts[e.from]; h.peer != nil && h.life == e.life {
				n.enter(e.from)
				h.peer.Undeliverable(n.cfg.Spec.Addresses.Addr(int(e.to)), e.what)
			}
		}
	}
	n.now = limit
}

// Partition keeps peers on different sides apart. Nil heals.
func (n *Net) Partition(sides []int) {
	if n.sides = sides; sides == nil {
		return
	}
	n.idleSince = map[[2]int32]time.Duration{}
	for peer := range n.hosts {
		for _, remote := range n.hosts[peer].pool.remotes() {
			if !n.sameSide(int32(peer), remote) {
				n.idleSince[pair(int32(peer), remote)] = n.now
			}
		}
	}
}

func pair(a, b int32) [2]int32 { return [2]int32{min(a, b), max(a, b)} }

func (n *Net) reachable(from, to int32) bool {
	return uint32(to) < uint32(len(n.hosts)) && n.hosts[to].peer != nil &&
		n.sameSide(from, to)
}

// sameSide holds for any host beyond the sides, such as a server.
func (n *Net) sameSide(a, b int32) bool {
	return int(max(a, b)) >= len(n.sides) || n.sides[a] == n.sides[b]
}

func (n *Net) delay(from, to int32) time.Duration { return n.cfg.Spec.Delay(int(from), int(to)) }
