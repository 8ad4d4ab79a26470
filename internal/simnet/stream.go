package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/wire"
)

// A parcel is a message in a flow. Its event's time is when it joined.
type parcel struct {
	event
	// end is the length of the stream with it.
	end int64
}

// holdsBack says whether a message of so many packets would be behind a flow, or
// come near the congestion window.
func (h *host) holdsBack(remote int32, packets int) bool {
	if h.flowing == 0 && (packets == 1 || h.senders == nil) {
		return false
	}
	s := h.senders[remote]
	return s != nil && (s.flow != nil || packets > 1 && s.window <= (packets+nearlyFull)*packetBytes)
}

// dropSender forgets a connection's state, once its flow has ended.
func (h *host) dropSender(remote int32) {
	if s := h.senders[remote]; s != nil && s.flow != nil {
		s.closed = true
	} else {
		delete(h.senders, remote)
	}
}

// flowTo gives the flow from one peer to another, and starts it if need be.
func (n *Net) flowTo(from, to *host, c *conn) *flow {
	s := from.senders[to.index]
	// The message at hand is among the samples, but has given none yet.
	samples := 0
	if !from.core {
		samples = from.pool.takeSamples(to.index) - 1
	}
	if s != nil && s.flow != nil {
		return s.flow
	}
	full := burst{1, packetBytes}
	delays, there := c.delay+n.delay(to.index, from.index), n.passage(from, to, full)
	rtt := delays + there.wire
	if s == nil || s.remoteLife != to.life {
		first := rtt
		if c.open == n.now { // the handshake has just been through the queues
			first = delays + there.total() + n.passage(to, from, full).total()
		}
		s = newSender(&quic, first)
		s.remoteLife = to.life
		if from.senders == nil {
			from.senders = map[int32]*sender{}
		}
		from.senders[to.index] = s
	}
	for range samples {
		s.sample(rtt)
	}
	if c.underWay > 0 {
		s.spend(n.now, int(c.underWay))
	}
	from.flowing++
	f := n.newFlow(s, from, to)
	f.data.lastArrival = c.arrives
	return f
}

// add writes a message to the stream.
func (f *flow) add(e *event) {
	bytes := wire.FrameSize(int(e.size))
	if f.length-f.confirmed+int64(bytes) > mostQueued {
		f.net.giveBack(e, f.net.now+f.net.cfg.SendTimeout)
		return
	}
	e.at, e.inFlow = f.net.now, true
	f.messages = append(f.messages, parcel{*e, f.length + int64(bytes)})
	f.write(bytes)
}

// read hands on what the receiver has whole, at the time when its last packet came.
func (f *flow) read(at time.Duration) {
	n := f.net
	f.readAt = max(f.readAt, at, n.now)
	if f.fetch != nil && f.received == f.length {
		f.fetch.arrive(f.readAt)
	}
	for ; f.handed < len(f.messages) && f.messages[f.handed].end <= f.received; f.handed++ {
		e := f.messages[f.handed].event
		n.held(&e, journal.Loss, max(f.lostAt, e.at), f.resentAt)
		e.at, e.step = f.readAt+n.upTo(n.cfg.Disorder), stepDeliver
		n.queue.push(&e)
	}
}

// release forgets the messages that have been acknowledged.
func (f *flow) release() {
	for len(f.messages) > 0 && f.messages[0].end <= f.confirmed {
		f.messages[0].what = nil
		f.messages, f.handed = f.messages[1:], f.handed-1
	}
}

// deadline is when the connection will have gone without progress for too long.
func (f *flow) deadline() time.Duration {
	switch {
	case f.fetch != nil:
		return f.fetch.deadline
	case len(f.messages) == 0:
		return never
	}
	return max(f.progress, f.messages[0].at) + f.net.cfg.SendTimeout
}

// breakOff closes the connection. Messages that are overdue come back, though
// packets under way may yet deliver them. The others go on a new connection.
func (f *flow) breakOff() {
	n := f.net
	if f.end(); f.fetch != nil {
		return
	}
	n.disconnect(f.from.index, f.to.index)
	overdue := 0
	for ; overdue < len(f.messages) && f.messages[overdue].at+n.cfg.SendTimeout <= n.now; overdue++ {
		e := f.messages[overdue].event
		n.giveBack(&e, n.now)
	}
	kept := max(overdue, f.handed)
	rest := f.messages[kept:]
	if f.messages = f.messages[:kept]; f.from.driver == nil {
		return
	}
	for _, p := range rest {
		f.from.driver.post(n.cfg.Spec.Addresses.Addr(int(p.to)), p.to, p.what, int(p.size), -1)
	}
}
