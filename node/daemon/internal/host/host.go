// Package host runs one protocol peer on a real socket and a real clock.
//
// There is no loop goroutine. Whichever goroutine has an event takes the host's
// mutex and calls the peer itself, which saves a switch for each message.
package host

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon/internal/throttle"
	"github.com/peerbed/peerbed/node/daemon/internal/transport"
)

// Config describes a host. Its callbacks run one at a time, as the peer's own
// methods do, and must not call the host.
type Config struct {
	// Transport's Receive, Undeliverable and Opened are the host's to set.
	Transport transport.Config
	// Bind is the socket's own address, if that is not the peer's.
	Bind netip.AddrPort

	Protocol node.Protocol
	Messages []node.Message
	Rand     *rand.Rand
	// Now, like every time given to the host, is in the lab's time.
	Now func() time.Duration
	// Throttle, unless nil, slows the peer down to its device's speed.
	Throttle *throttle.Throttle
	// Fetch asks the origin, and is nil if there is none.
	Fetch func(key string) (node.Answer, error)
	// KeepBodies leaves the body in the answers that Finished gets.
	KeepBodies bool
	// Journal, unless nil, is told of all that the peer does. It numbers hosts by Addresses.
	Journal   journal.Writer
	Addresses network.Range

	Ready func()
	// Finished gets the first result of each query, and when the query began.
	Finished func(id node.QueryID, r node.Result, started time.Duration)
	// Extended, unless nil, hears of a query that may finish late.
	Extended func(id node.QueryID)
	// Report gets each window's counts, after [Host.Measure].
	Report func(control.Report)
	// Failed hears of a fault in the protocol, and Garbled of a message that
	// could not be decoded.
	Failed, Garbled func(error)
	// Waited, unless nil, hears how late each packet is read and each timer is
	// run. Unlike the other callbacks, it may be called at any time.
	Waited func(time.Duration)
}

// A Host is the world of one life of one peer. It is safe for concurrent use.
type Host struct {
	cfg       Config
	rules     rulebook.Rules
	socket    *rttprobe.Socket
	transport *transport.Transport

	// events counts the events begun, and measuredUntil is the end of the
	// measurement once that is known. They are for watching an event that is stuck.
	events, measuredUntil atomic.Int64
	watching              atomic.Bool

	mu sync.Mutex
	// peer is nil before Start, after Leave and while it is suspended.
	peer     node.Peer
	env      rulebook.Env
	counters rulebook.Counters
	locID    int
	timers   timers
	// deviceTime is the latest time that a throttled peer has been told.
	deviceTime time.Duration
	// early holds the messages that came before Start. Once it is full, connections
	// wait for started, and flow control holds their senders back.
	early      []func()
	earlyBytes int
	started    chan struct{}
	left       bool
	// asleep is nil unless the peer is suspended.
	asleep *suspension

	windows windows
}

// Listen opens the peer's socket.
func Listen(cfg Config) (*Host, error) {
	codec, err := wire.NewCodec(cfg.Messages)
	if err != nil {
		return nil, err
	}
	h := &Host{cfg: cfg, started: make(chan struct{})}
	h.rules = rulebook.Rules{Codec: codec, MaxMessage: cfg.Transport.MaxMessage, Origin: cfg.Fetch != nil, KeepBodies: cfg.KeepBodies}
	h.rules.Journal, h.rules.Addresses = cfg.Journal, cfg.Addresses
	h.counters = h.rules.NewCounters()
	h.timers.fire = h.fire
	if err := h.listen(); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *Host) listen() error {
	cfg := h.cfg
	if !cfg.Bind.IsValid() {
		cfg.Bind = network.Endpoint(cfg.Transport.Addr)
	}
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(cfg.Bind))
	if err != nil {
		return err
	}
	cfg.Transport.Receive = h.receive
	cfg.Transport.Undeliverable = func(to node.Addr, m node.Message) {
		h.turn(func() { h.peer.Undeliverable(to, m) })
	}
	cfg.Transport.Opened = h.opened
	if h.socket, err = rttprobe.NewSocket(conn); err == nil {
		h.socket.Answering, h.socket.Waited, h.socket.Dilation = h.answering, cfg.Waited, cfg.Transport.Dilation
		h.transport, err = h.listenQUIC(cfg.Transport)
	}
	if err != nil {
		_ = conn.Close() // nothing was written
	}
	return err
}

// wall is how long a span of the lab's time takes.
func (h *Host) wall(d time.Duration) time.Duration { return h.cfg.Transport.Dilation.Wall(d) }

// lab undoes wall.
func (h *Host) lab(d time.Duration) time.Duration { return h.cfg.Transport.Dilation.Lab(d) }

// turn runs one event, if the peer is running, and holds it if the peer sleeps.
func (h *Host) turn(event func()) {
	h.lock()
	defer h.mu.Unlock()
	if h.peer != nil {
		event()
	} else if h.asleep != nil {
		h.asleep.held = append(h.asleep.held, event)
	}
}

func (h *Host) receive(from node.Addr, b []byte) {
	m, err := h.rules.Codec.Decode(b)
	h.lock()
	defer h.mu.Unlock()
	if h.peer == nil && h.earlyBytes > h.cfg.Transport.MaxMessage {
		h.mu.Unlock()
		<-h.started
		h.lock()
	}
	switch {
	case h.left:
	case err != nil:
		h.cfg.Garbled(fmt.Errorf("a message from %s: %w", from, err))
	case h.peer == nil:
		h.counters.Received++
		h.earlyBytes += len(b) + 128
		h.early = append(h.early, func() { h.peer.Receive(from, m) })
	default:
		h.counters.Received++
		h.peer.Receive(from, m)
	}
}

// patience is how long a landmark has to answer, unless the send timeout says
// that the network is slower still.
const patience = 15 * time.Second

// Locate measures the landmarks, and sets the peer's locId.
func (h *Host) Locate(landmarks []node.Addr) (control.Located, error) {
	located, err := h.socket.Locate(landmarks, max(patience, 2*h.cfg.Transport.SendTimeout))
	h.mu.Lock()
	defer h.mu.Unlock()
	h.locID = located.LocID
	return located, err
}

// Start makes the peer and starts it. Only the first call counts.
func (h *Host) Start(bootstrap []node.Addr, content node.Message) {
	h.lock()
	defer h.mu.Unlock()
	if h.peer != nil || h.left {
		return
	}
	id := rulebook.Identity{Addr: h.cfg.Transport.Addr, LocID: h.locID, Bootstrap: bootstrap, Rand: h.cfg.Rand}
	h.peer = h.env.NewPeer(h.cfg.Protocol, content, id, &h.rules, &h.counters, driver{h})
	if h.peer == nil {
		return
	}
	h.env.Start()
	for _, receive := range h.early {
		receive()
	}
	h.early = nil
	close(h.started)
}

// Ask gives the peer a query. A late start counts against the host, so the wall
// time for which the throttle has held the query up is taken off its start.
func (h *Host) Ask(q node.Query, held time.Duration) {
	h.turn(func() { h.env.AskedAt(q, h.cfg.Now()-h.lab(held)) })
}

// Connections counts the peer's QUIC connections.
func (h *Host) Connections() int { return h.transport.Open() }

// Leave stops the peer, delivers what it has sent, and closes the socket.
func (h *Host) Leave() {
	h.lock()
	if h.peer != nil {
		h.peer.Stop()
	} else if !h.left {
		close(h.started)
	}
	h.peer, h.left = nil, true
	h.timers.clear()
	h.mu.Unlock()
	h.hangUp()
}

func (h *Host) hangUp() {
	h.transport.Leave()
	_ = h.socket.Close() // datagrams are not held back
}
