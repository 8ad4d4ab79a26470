package simnet

import (
	"math"
	"slices"
	"time"
)

const (
	never = time.Duration(math.MaxInt64)
	// A packet is lost once lossPackets later ones have been acknowledged.
	lossPackets = 3
)

// A flow is one direction of a connection, for as long as it has bytes to send or
// packets in flight. Its sending end follows RFC 9002, packet by packet.
//
// There is no event for each packet, though. The flow runs when a train of
// acknowledgements has come in whole, or when the pacer has let a train of packets
// go. It then catches up: it does what it would have done at each earlier time.
type flow struct {
	*sender
	receiver
	net      *Net
	from, to *host
	// life is that of the sending peer.
	life  uint16
	ended bool
	// data is the way of its packets, and acks the way back.
	data, acks way

	// A flow carries either messages or the answer to a fetch. messages holds
	// those that have not been acknowledged.
	messages []parcel
	fetch    *fetch
	// These are places in the stream: its end, the first byte never sent, the
	// first not acknowledged, and the first that flow control does not allow.
	length, next, confirmed, limit int64
	// again holds what is to be sent again.
	again []span

	// sent holds the packets from the oldest that is in flight, whose number is first.
	sent  []sentPacket
	first int64
	// inFlight is in IP bytes. mostInFlight is its highest value so far.
	inFlight, mostInFlight int
	// lastAcked is the highest number acknowledged. Losses up to the number
	// recovery have had their cut of the window.
	lastAcked, recovery int64
	round               round
	// outgoing is the train that is being made up, which leaves when it has seats packets.
	outgoing *train
	seats    int

	// clock is how far the flow has caught up.
	clock time.Duration
	// progress is when data was last acknowledged.
	progress time.Duration
	// The last packet that was lost left at lostAt, and again at resentAt.
	lostAt, resentAt time.Duration
	// lossDue is when a packet that others have passed will count as lost.
	lossDue time.Duration
	// alarm is the time of the event that will run the flow.
	alarm time.Duration
	// timeouts counts those in a row.
	timeouts int

	// The next spared packets, either way, escape random loss. It was drawn for the chance loss.
	spared int
	loss   float64
}

// A span is a part of the stream.
type span struct{ from, to int64 }

type sentPacket struct {
	at   time.Duration
	from int64
	size int32
	// settled says that it was acknowledged or given up.
	arrived, settled bool
}

func (p *sentPacket) span() span { return span{p.from, p.from + int64(p.size)} }

// newFlow starts a flow on an idle connection.
func (n *Net) newFlow(s *sender, from, to *host) *flow {
	s.flow = &flow{
		sender: s, net: n, from: from, to: to, life: from.life, data: n.newWay(from, to), acks: n.newWay(to, from),
		limit: int64(s.credit), lastAcked: -1, recovery: -1, lossDue: never, alarm: never, progress: n.now,
		receiver: receiver{granted: int64(s.credit), highest: -1, ackAlarm: never}, loss: -1,
	}
	return s.flow
}

// write adds bytes to the stream.
func (f *flow) write(bytes int) {
	const mostReserved = 512
	f.catchUp(f.net.now)
	f.length += int64(bytes)
	f.sent = slices.Grow(f.sent, min(bytes/(f.packet-f.overhead)+1, mostReserved))
	f.finishRun()
}

// alive says whether the sending end is still at work.
func (f *flow) alive() bool { return !f.ended && f.from.lives(f.life) }

// sendable is how many packets may go now but for the pacer.
func (f *flow) sendable() int {
	room := f.packet - f.overhead
	waiting := len(f.again) + (int(min(f.length, f.limit)-f.next)+room-1)/room
	return min(waiting, (f.window-f.inFlight+f.packet-1)/f.packet)
}

// catchUp sends what the window and the pacer allow up to a time.
func (f *flow) catchUp(until time.Duration) {
	until = max(until, f.clock)
	for f.inFlight < f.window && (len(f.again) > 0 || f.next < min(f.length, f.limit)) {
		at := max(f.clock, f.mayLeave(1))
		if at > until {
			break
		}
		f.send(at)
	}
	f.clock = until
}

// send sends one packet, if there is anything to put in it.
func (f *flow) send(at time.Duration) {
	s := span{f.next, min(f.next+int64(f.packet-f.overhead), f.length, f.limit)}
	switch {
	case len(f.again) > 0:
		s, f.again, f.resentAt = f.again[0], f.again[1:], at
	case s.to > s.from:
		f.next = s.to
	default:
		return
	}
	size := int32(s.to - s.from)
	bytes := int(size) + f.overhead
	f.spend(at, bytes)
	f.inFlight += bytes
	f.mostInFlight = max(f.mostInFlight, f.inFlight)
	f.board(packet{at: at, number: f.newest() + 1, from: s.from, bytes: int32(bytes)})
	f.sent = append(f.sent, sentPacket{at: at, from: s.from, size: size})
}

// newest is the number of the last packet sent.
func (f *flow) newest() int64 { return f.first + int64(len(f.sent)) - 1 }

// hear takes a train of acknowledgements.
func (f *flow) hear(t *train) {
	if !f.alive() {
		return
	}
	for _, ack := range t.packets {
		f.catchUp(ack.at)
		f.limit = max(f.limit, t.granted)
		f.acknowledge(ack.number, ack.at-t.delayed)
	}
	if t.received > f.confirmed {
		f.confirmed, f.progress = t.received, f.net.now
		f.release()
	}
	f.finishRun()
}

// acknowledge settles the packets up to a number. Had the receiver not held the
// acknowledgement back, it would have come at the time prompt.
func (f *flow) acknowledge(number int64, prompt time.Duration) {
	if number < f.first || number <= f.lastAcked {
		return
	}
	f.lastAcked = number
	covered, inFlight := f.sent[:number-f.first+1], f.inFlight
	if last := &covered[len(covered)-1]; !last.settled {
		f.sample(max(prompt-last.at, f.data.delay+f.acks.delay))
		f.watchDelay(&f.round, number, f.newest())
	}
	f.findLosses()
	if f.isTCP() {
		// Linux asks whether the window was used lately, and not whether it is now.
		inFlight = f.mostInFlight
	}
	for i := range covered {
		if p := &covered[i]; p.arrived && !p.settled {
			f.settle(p)
			f.timeouts, f.progress = 0, f.net.now
			if number > f.recovery || f.isTCP() && f.inSlowStart() {
				f.grow(inFlight)
			}
		}
	}
	f.forgetSettled()
}

func (f *flow) settle(p *sentPacket) {
	p.settled = true
	f.inFlight -= int(p.size) + f.overhead
}

// resend gives a packet up, and queues its bytes.
func (f *flow) resend(p *sentPacket) {
	if f.settle(p); !p.arrived {
		f.lostAt = p.at
	}
	f.again = append(f.again, p.span())
}

func (f *flow) forgetSettled() {
	for len(f.sent) > 0 && f.sent[0].settled {
		f.sent, f.first = f.sent[1:], f.first+1
	}
}

// findLosses looks at the packets that others have passed.
func (f *flow) findLosses() {
	f.lossDue = never
	for number := f.first; number < f.lastAcked; number++ {
		p := &f.sent[number-f.first]
		if p.arrived || p.settled {
			continue
		}
		if due := p.at + max(max(f.mean, f.latest)*f.reorderEighths/8, granularity); due > f.clock && f.lastAcked-number < lossPackets {
			f.lossDue = min(f.lossDue, due)
			continue
		}
		if f.resend(p); number > f.recovery {
			f.recovery = f.newest()
			if f.shrink(); f.isTCP() {
				f.send(f.clock) // fast retransmit does not wait for the window
			}
		}
	}
}

// timeoutAt is when the packets in flight will have gone unacknowledged for too long.
func (f *flow) timeoutAt() time.Duration {
	const mostDoublings = 16
	switch {
	case f.inFlight == 0:
		return never
	case f.lossDue != never:
		return f.lossDue
	case f.isTCP():
		return max(f.lastSent, f.progress) + f.tcpTimeout()<<min(max(f.timeouts-1, 0), mostDoublings)
	}
	return f.lastSent + (f.mean+max(4*f.deviation, granularity)+maxAckDelay)<<min(f.timeouts, mostDoublings)
}

// timeOut is QUIC's probe timeout, which sends the oldest packet again, twice,
// and leaves the window as it is.
func (f *flow) timeOut() {
	for range 2 {
		f.resend(&f.sent[0])
		f.send(f.clock)
		f.forgetSettled()
	}
}

// ring runs the flow at its alarm.
func (f *flow) ring() {
	now := f.net.now
	if !f.alive() || f.alarm != now {
		return
	}
	f.alarm = never
	if now >= f.deadline() {
		f.breakOff()
		return
	}
	switch f.catchUp(now); {
	case now < f.timeoutAt():
	case f.lossDue != never:
		f.findLosses()
		f.forgetSettled()
	case f.confirmed == f.length:
		f.end()
		return
	case f.isTCP():
		f.timeOutTCP()
	default:
		f.timeOut()
		f.timeouts++
	}
	f.finishRun()
}

// finishRun sends what is due, and sets the alarm for what is not.
func (f *flow) finishRun() {
	now := f.net.now
	f.catchUp(now)
	f.dispatch()
	if f.confirmed == f.length && f.inFlight == 0 {
		f.end()
		return
	}
	due := min(f.timeoutAt(), f.deadline())
	if packets := f.sendable(); packets > 0 {
		due = min(due, f.mayLeave(min(packets, f.trainPackets())), f.mayLeave(1)+f.trainTime())
	}
	// An alarm that is too early only sets the next, which spares most events.
	if due = max(due, now+1); due < f.alarm {
		f.alarm = due
		f.net.queue.push(&event{at: due, what: f, step: stepAlarm})
	}
}

// end leaves the connection idle.
func (f *flow) end() {
	f.ended, f.flow = true, nil
	if f.fetch != nil {
		return
	}
	if f.from.flowing--; f.closed {
		delete(f.from.senders, f.to.index)
	}
}

// randomLoss says whether the next packet is lost.
func (f *flow) randomLoss() bool {
	if loss := pathLoss(f.from, f.to); loss != f.loss {
		f.loss, f.spared = loss, f.net.beforeLoss(loss)
	}
	if f.spared--; f.spared >= 0 {
		return false
	}
	f.spared = f.net.beforeLoss(f.loss)
	return true
}
