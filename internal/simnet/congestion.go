package simnet

import (
	"math"
	"time"
)

// A transport holds the constants in which QUIC and TCP differ.
type transport struct {
	// These are IP bytes: of a full packet, of its headers, and of an acknowledgement.
	packet, overhead, ack int
	// ackDelay is how long the receiver waits for a second packet to acknowledge.
	ackDelay time.Duration
	// firstWindow is in packets. A loss multiplies the window by backoff.
	firstWindow int
	backoff     float64
	// A packet that others have passed is lost after so many eighths of a round trip.
	reorderEighths time.Duration
	// Flow control lets so many bytes be under way at first, and at most.
	firstCredit, mostCredit int
}

const (
	// burstPackets is how many packets quic-go sends at once before it paces them.
	burstPackets = 10
	// A window with no more than nearlyFull packets to spare is in use.
	nearlyFull = 3
	// granularity is that of quic-go's timers.
	granularity = time.Millisecond
	// HyStart ends slow start if the first hystartSamples round trips of a round
	// were all longer than the least, and the window is hystartWindow packets or more.
	hystartSamples, hystartWindow = 8, 16
)

// A sender is what one end of a connection has learnt of its path. Both transports
// use Reno. Only QUIC paces its packets and has HyStart.
type sender struct {
	*transport
	rtt
	// flow is nil while the connection is idle.
	flow *flow
	// window and threshold, where slow start ends, are in IP bytes. Above the
	// threshold, acked counts packets towards the window's next one.
	window, threshold, acked int
	// credit is the size of the receiver's flow-control window.
	credit int32
	// lastSent is when a packet last left, and left the pacer with budget bytes.
	lastSent time.Duration
	budget   float64
	// remoteLife is that of the peer at the other end.
	remoteLife uint16
	// queueing says that HyStart has seen the round trip grow. closed says that
	// the connection has left the pool, and lasts only as long as its flow.
	queueing, closed bool
}

func newSender(t *transport, firstRTT time.Duration) *sender {
	return &sender{
		transport: t, rtt: rtt{least: firstRTT, latest: firstRTT, mean: firstRTT, deviation: firstRTT / 2},
		window: t.firstWindow * t.packet, threshold: math.MaxInt32, credit: int32(t.firstCredit), budget: math.Inf(1),
	}
}

// An rtt is the estimate of RFC 9002, section 5.
type rtt struct{ least, latest, mean, deviation time.Duration }

func (r *rtt) sample(took time.Duration) {
	r.least, r.latest = min(r.least, took), took
	r.deviation += ((r.mean - took).Abs() - r.deviation) / 4
	r.mean += (took - r.mean) / 8
}

func (s *sender) isTCP() bool       { return s.transport == &tcp }
func (s *sender) inSlowStart() bool { return s.window < s.threshold }

// grow takes the acknowledgement of a packet, at which so many bytes were in
// flight. A window that is not used does not grow.
func (s *sender) grow(inFlight int) {
	switch {
	case s.inSlowStart() && 2*inFlight > s.window:
		s.window += s.packet
	case inFlight < s.window-nearlyFull*s.packet:
	case s.inSlowStart():
		s.window += s.packet
	default:
		if s.acked++; s.acked >= s.window/s.packet {
			s.window, s.acked = s.window+s.packet, 0
		}
	}
}

func (s *sender) shrink() {
	s.threshold = max(int(float64(s.window)*s.backoff), 2*s.packet)
	if s.isTCP() { // which counts whole packets
		s.threshold -= s.threshold % s.packet
	}
	s.window, s.acked = s.threshold, 0
}

// pace is the nanoseconds that the pacer takes for a byte.
func (s *sender) pace() float64 {
	gain := 1.25
	if s.inSlowStart() {
		gain = 2
	}
	return float64(max(s.mean, 1)) / (gain * float64(s.window))
}

// mayLeave is when the pacer will have let so many more packets go.
func (s *sender) mayLeave(packets int) time.Duration {
	missing := float64(packets*s.packet) - s.budget
	if missing <= 0 || s.isTCP() {
		return s.lastSent
	}
	return s.lastSent + time.Duration(missing*s.pace())
}

// spend tells the pacer of a packet.
func (s *sender) spend(at time.Duration, bytes int) {
	if !s.isTCP() {
		rate := 1 / s.pace()
		most := max(float64(burstPackets*s.packet), float64(2*granularity)*rate)
		s.budget = max(min(s.budget+float64(float64(at-s.lastSent)*rate), most)-float64(bytes), 0)
	}
	s.lastSent = at
}

// A round is HyStart's view of one window of packets.
type round struct {
	// last is the number of the packet that ends it.
	last    int64
	samples int
	least   time.Duration
}

// watchDelay is HyStart, after the acknowledgement of a packet has given a sample.
// newest is the number of the last packet sent.
func (s *sender) watchDelay(r *round, acked, newest int64) {
	if s.isTCP() || !s.inSlowStart() {
		return
	}
	if r.samples == 0 {
		r.last, r.least = newest, s.latest
	}
	r.least = min(r.least, s.latest)
	if r.samples++; r.samples == hystartSamples && r.least > s.least+min(max(s.least/8, 4*time.Millisecond), 16*time.Millisecond) {
		s.queueing = true
	}
	if s.queueing && s.window >= hystartWindow*s.packet {
		s.threshold = s.window
	}
	if acked > r.last {
		r.samples = 0
	}
}
