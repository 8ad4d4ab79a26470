package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/wire"
)

// What quic-go puts on the wire, in IP bytes, as counted by TestPackets in
// node/daemon/internal/transport.
const (
	packetBytes = 1308
	// packetOverhead is IP, UDP, a short header, a STREAM frame's header and the tag.
	packetOverhead = 55
	ackBytes       = 57
	probeBytes     = 37
	// maxAckDelay is part of QUIC's probe timeout (RFC 9002, section 6.2).
	maxAckDelay = 26 * time.Millisecond
	// firstTimeout is that timeout before any RTT is known.
	firstTimeout = 200 * time.Millisecond
)

var (
	// What each end sends to open a connection, without the first message and its ACK.
	dialBurst   = burst{packets: 3, bytes: 2696}
	acceptBurst = burst{packets: 2, bytes: 1477}
	// closeBurst is the mean of the two ends, which send two packets and one.
	closeBurst = burst{packets: 2, bytes: 87}
)

// packetise gives the packets of a message whose encoding has size bytes.
func packetise(size int32) burst {
	const room = packetBytes - packetOverhead
	frame := wire.FrameSize(int(size))
	packets := (frame + room - 1) / room
	return burst{packets, frame + packets*packetOverhead}
}

// connect opens a connection, making room at both ends, unless the handshake
// would take longer than send_timeout. The dialler may send after one round trip.
func (n *Net) connect(from, to int32) bool {
	a, b := &n.hosts[from], &n.hosts[to]
	there, back := n.delay(from, to), n.delay(to, from)
	open := n.now + there + back + n.jitter(a, b) + n.jitter(b, a) +
		a.up.datagram(n.now, dialBurst.bytes) + b.up.datagram(n.now, acceptBurst.bytes)
	if n.devices != nil {
		open += n.devices[from].handshake(n.now) + n.devices[to].handshake(n.now)
	}
	if loss := pathLoss(a, b); loss > 0 {
		for range 2 { // the first flight, and the answer to it
			open += n.retries(loss, firstTimeout)
		}
	}
	if open > n.now+n.cfg.SendTimeout {
		return false
	}
	for _, end := range [2]int32{from, to} {
		if h := &n.hosts[end]; len(h.pool.remotes) >= n.cfg.Connections && !n.cfg.Spec.Hosts[end].Core {
			oldest := &n.hosts[h.pool.evict()]
			oldest.pool.remove(end)
			n.carry(oldest, h, closeBurst)
			n.carry(h, oldest, closeBurst)
		}
	}
	n.carry(a, b, dialBurst)
	n.carry(b, a, acceptBurst)
	a.counters.Handshakes++
	b.counters.Accepted++
	a.booked.Handshakes++
	b.booked.Handshakes++
	n.opened(from, to, open)
	a.pool.add(to)
	b.pool.add(from)
	near, far := a.pool.busy.get(to, n.now), b.pool.busy.get(from, n.now)
	near.open, near.delay, far.open, far.delay = open, there, open, back
	return true
}

func (n *Net) disconnect(a, b int32) {
	n.hosts[a].pool.remove(b)
	n.hosts[b].pool.remove(a)
}

// retries is how long a packet waits for timeouts, which double, until it gets through.
func (n *Net) retries(loss float64, timeout time.Duration) time.Duration {
	var wait time.Duration
	for wait <= n.cfg.SendTimeout && n.rng.Float64() < loss {
		wait += timeout
		timeout *= 2
	}
	return wait
}

// probeTimeout is how long QUIC waits for an acknowledgement on an open connection.
func (n *Net) probeTimeout(from, to int32) time.Duration {
	rtt := n.delay(from, to) + n.delay(to, from)
	return rtt + max(rtt/4, time.Millisecond) + maxAckDelay
}

// recovery is the delay that loss adds to a message. A lost packet with others
// behind it is noticed when those are acknowledged, after about a round trip;
// the last one, only by a timeout.
func (n *Net) recovery(from, to int32, b burst, loss float64) time.Duration {
	rtt := n.delay(from, to) + n.delay(to, from)
	timeout, crossesBorder := n.probeTimeout(from, to), n.hosts[from].as != n.hosts[to].as
	again := burst{1, b.bytes / b.packets}
	wait := n.retries(loss, timeout)
	if wait > 0 {
		n.transmit(&n.hosts[from], again, crossesBorder)
	}
	for range b.packets - 1 {
		if n.rng.Float64() < loss {
			n.transmit(&n.hosts[from], again, crossesBorder)
			wait = max(wait, rtt+rtt/8+n.retries(loss, timeout))
		}
	}
	return wait
}
