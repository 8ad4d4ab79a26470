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
	// acceptSamples is how many more round trips a handshake lets the acceptor time than the dialler.
	acceptSamples = 2
	// mostQueued is how many bytes may wait for one peer.
	mostQueued = 2 * wire.MaxMessage
)

var (
	// What each end sends to open a connection, without the first message and its ACK.
	dialBurst   = burst{packets: 3, bytes: 2696}
	acceptBurst = burst{packets: 2, bytes: 1477}
	// closeBurst is the mean of the two ends, which send two packets and one.
	closeBurst = burst{packets: 2, bytes: 87}
)

// quic has quic-go's constants.
var quic = transport{
	packet: packetBytes, overhead: packetOverhead, ack: ackBytes, ackDelay: 25 * time.Millisecond,
	firstWindow: 32, backoff: 0.7, reorderEighths: 9, firstCredit: 512 << 10, mostCredit: 6 << 20,
}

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
	limit := n.cfg.SendTimeout
	if n.extremes.Dials++; !n.passage(a, b, dialBurst).fits || !n.passage(b, a, acceptBurst).fits {
		n.extremes.CrowdedDials++
	}
	rtt := n.persist(a, b, there, packetBytes, firstTimeout, limit) + n.persist(b, a, back, packetBytes, firstTimeout, limit)
	// The first message leaves behind the rest of the dialler's packets. It cannot be
	// read if they are lost, and with one sample the timeout is three round trips.
	open := n.now + rtt + a.up.time(dialBurst.bytes-packetBytes)
	for loss, timeout := pathLoss(a, b), 3*(there+back); open <= n.now+limit && n.lost(loss); timeout *= 2 {
		open += max(timeout, granularity)
	}
	if n.devices != nil {
		open += n.devices[from].handshake(n.now) + n.devices[to].handshake(n.now)
	}
	if open > n.now+n.cfg.SendTimeout {
		return false
	}
	for _, end := range [2]int32{from, to} {
		if h := &n.hosts[end]; len(h.pool.entries) >= n.cfg.Connections && !h.core {
			oldest := &n.hosts[h.pool.oldest()]
			n.disconnect(end, oldest.index)
			n.carry(oldest, h, closeBurst)
			n.carry(h, oldest, closeBurst)
		}
	}
	n.carry(a, b, dialBurst)
	n.carry(b, a, acceptBurst)
	// At each timeout that passes before its first packet is answered, an end sends that twice more.
	for wait := firstTimeout; wait < rtt; wait = 2*wait + firstTimeout {
		n.carry(a, b, burst{2, 2 * packetBytes})
		n.carry(b, a, burst{2, 2 * packetBytes})
	}
	a.counters.Handshakes++
	b.counters.Accepted++
	a.booked.Handshakes++
	b.booked.Handshakes++
	n.opened(from, to, open)
	a.pool.add(to, 0)
	b.pool.add(from, acceptSamples)
	near, far := a.pool.busy.get(to, n.now), b.pool.busy.get(from, n.now)
	near.open, near.delay, far.open, far.delay = open, there, open, back
	return true
}

func (n *Net) disconnect(a, b int32) {
	n.hosts[a].pool.remove(b)
	n.hosts[b].pool.remove(a)
	n.hosts[a].dropSender(b)
	n.hosts[b].dropSender(a)
}
