package simnet

import (
	"cmp"
	"slices"
	"time"
)

// A receiver is the receiving end of a flow.
type receiver struct {
	// received is the length of the stream that has come without a gap, and
	// islands holds what has come beyond it, in order.
	received int64
	islands  []span
	// handed is how many of the flow's messages have been handed on, the last at readAt.
	handed int
	readAt time.Duration

	// granted is how far flow control lets the sender go. The window's use is
	// measured since the time epoch, when epochFrom had been received.
	granted, epochFrom int64
	epoch              time.Duration

	// highest is the highest number of a packet that has come. If owed is set, it
	// came at highestAt and has not been acknowledged.
	highest   int64
	highestAt time.Duration
	owed      bool
	// quickAcks is how many more packets are acknowledged singly.
	quickAcks int
	// ackAlarm is the time of the event that will look at what is owed.
	ackAlarm time.Duration
}

// receive takes a train that has come through the downlink, and sends it back as
// acknowledgements: one for every second packet, and for each that follows a gap.
func (f *flow) receive(t *train) {
	acks := t.packets[:0]
	for _, p := range t.packets {
		if p.number >= f.first {
			f.sent[p.number-f.first].arrived = true
		}
		before := f.received
		if f.store(span{p.from, p.from + int64(int(p.bytes)-f.overhead)}); f.received > before {
			if before == 0 {
				f.epoch = p.at
			}
			f.read(p.at)
			f.grant(p.at)
		}
		// A sender that has timed out skips a number, and TCP acknowledges all that is out of order.
		prompt := f.owed || p.number != f.highest+1 || f.timeouts > 0 || f.quickAcks > 0 ||
			f.isTCP() && (len(f.islands) > 0 || p.from != before || f.received-before > int64(f.packet))
		f.highest, f.highestAt, f.owed, f.quickAcks = max(f.highest, p.number), p.at, !prompt, max(f.quickAcks-1, 0)
		if prompt {
			acks = append(acks, packet{at: p.at, number: f.highest, bytes: int32(f.ack)})
		}
	}
	t.packets = acks
	f.sendAcks(t)
	f.ackIfDue()
}

func (r *receiver) store(s span) {
	if s.from > r.received {
		at, _ := slices.BinarySearchFunc(r.islands, s.from, func(island span, from int64) int { return cmp.Compare(island.from, from) })
		r.islands = slices.Insert(r.islands, at, s)
		return
	}
	r.received = max(r.received, s.to)
	for len(r.islands) > 0 && r.islands[0].from <= r.received {
		r.received, r.islands = max(r.received, r.islands[0].to), r.islands[1:]
	}
}

// grant is quic-go's flow control. It moves the limit when a quarter of the window
// has been read, and doubles a window that would be used up within four round trips.
func (f *flow) grant(at time.Duration) {
	credit := int64(f.credit)
	if 4*(f.granted-f.received) > 3*credit {
		return
	}
	if read := f.received - f.epochFrom; 2*read > credit {
		if float64(at-f.epoch) < 4*float64(read)/float64(credit)*float64(f.mean) {
			f.credit = int32(min(2*credit, int64(f.mostCredit)))
		}
		f.epoch, f.epochFrom = at, f.received
	}
	f.granted = f.received + int64(f.credit)
}

// ackIfDue acknowledges a packet that no other has followed, or sets the alarm for that.
func (f *flow) ackIfDue() {
	now, due := f.net.now, f.highestAt+f.ackDelay
	if f.ackAlarm <= now {
		f.ackAlarm = never
	}
	switch {
	case !f.owed || !f.heard():
	case due <= now:
		f.owed = false
		t := f.net.newTrain(f)
		t.packets, t.delayed = append(t.packets, packet{at: due, number: f.highest, bytes: int32(f.ack)}), f.ackDelay
		f.sendAcks(t)
	case f.ackAlarm == never:
		f.ackAlarm = due
		f.net.queue.push(&event{at: due, what: f, step: stepAck})
	}
}

// heard says whether the peer that the flow is for is there to receive.
func (f *flow) heard() bool { return f.to.peer != nil && f.to.life == f.remoteLife }
