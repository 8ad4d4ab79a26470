package simnet

import "time"

// tcp has Linux's constants. Its receive window grows as fast as slow start does,
// so only its largest size matters, which the sender's buffer of 4 MiB sets.
var tcp = transport{
	packet: 1500, overhead: segmentOverhead, ack: segmentOverhead, ackDelay: 40 * time.Millisecond,
	firstWindow: 10, backoff: 0.5, reorderEighths: 10, firstCredit: 3 << 20, mostCredit: 3 << 20,
}

const (
	// These are IP bytes, with the option for timestamps.
	segmentOverhead = 52
	synBytes        = 60
	// leastRTO is Linux's least retransmission timeout, and synRTO its first.
	leastRTO = 200 * time.Millisecond
	synRTO   = time.Second
	// quickAcks is how many segments are acknowledged singly after a pause.
	quickAcks = 16
)

// rto is the retransmission timeout.
func (s *sender) rto() time.Duration { return s.mean + max(4*s.deviation, leastRTO) }

// probesTail says that the next timeout is a tail loss probe (RFC 8985).
func (f *flow) probesTail() bool { return f.timeouts == 0 && f.lastAcked >= f.recovery }

func (f *flow) tcpTimeout() time.Duration {
	switch {
	case !f.probesTail():
		return f.rto()
	case f.inFlight <= f.packet:
		return min(2*f.mean+leastRTO, f.rto())
	}
	return min(2*f.mean+2*granularity, f.rto())
}

// timeOutTCP sends one packet as a probe or, failing that, starts again from a window of one.
func (f *flow) timeOutTCP() {
	if f.probesTail() {
		if f.next == min(f.length, f.limit) {
			f.again = append(f.again, f.sent[len(f.sent)-1].span())
		}
		f.send(f.clock)
		f.timeouts = 1
		return
	}
	if f.window > f.packet {
		f.shrink()
	}
	for i := range f.sent {
		if p := &f.sent[i]; !p.settled {
			f.resend(p)
		}
	}
	f.forgetSettled()
	f.window, f.recovery, f.timeouts = f.packet, f.newest(), max(f.timeouts, 1)+1
}

// restart halves an idle connection's window for each timeout that has passed (RFC 2861).
func (s *sender) restart(idle time.Duration) {
	if idle <= s.rto() {
		return
	}
	least := min(s.window, s.firstWindow*s.packet)
	s.threshold = max(s.threshold, s.window*3/4)
	s.window = max(s.window/s.packet>>(idle/s.rto())*s.packet, least)
}
