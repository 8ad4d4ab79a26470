package simnet

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

func (e *env) Send(addr node.Addr, m node.Message) {
	n := e.net
	kind, size, err := n.measure(m)
	if err == nil && size > wire.MaxMessage {
		err = fmt.Errorf("a %T of %d bytes is over the limit of %d", m, size, wire.MaxMessage)
	}
	if err != nil {
		n.fail(e.index, err)
		return
	}
	to := int32(network.Index(addr, len(n.hosts)))
	if to == e.index {
		e.After(0, func() { n.hosts[to].peer.Receive(addr, m) })
		return
	}
	h := &n.hosts[e.index]
	h.sent[kind]++
	h.usage.Messages++
	if !n.reachable(e.index, to) {
		h.usage.send(vainBurst)
		if to >= 0 {
			n.disconnect(e.index, to)
		}
		e.After(n.cfg.SendTimeout, func() { h.peer.Undeliverable(addr, m) })
		return
	}
	if to == n.unanswered {
		n.unanswered = -1
	}
	if n.cfg.Connections > 0 && !h.pool.use(to) {
		n.connect(e.index, to)
	}
	c := h.pool.busy.get(to, n.now)
	ev := event{what: m, from: e.index, to: to, size: int32(size), life: h.life}
	switch {
	case c.open < n.now:
		n.depart(&ev, c)
	case c.open > n.now+n.cfg.SendTimeout:
		n.giveUp(&ev, n.now+n.cfg.SendTimeout)
	default:
		ev.at, ev.step = c.open, stepDepart
		n.queue.push(&ev)
	}
}

// measured is the last message sent, which a flood sends many times over.
type measured struct {
	message    node.Message
	kind, size int
}

func (n *Net) measure(m node.Message) (kind, size int, err error) {
	if m != nil && words(&m) == words(&n.last.message) {
		return n.last.kind, n.last.size, nil
	}
	if kind, size, err = n.codec.Measure(m); err == nil {
		n.last = measured{m, kind, size}
	}
	return kind, size, err
}

// depart puts a message on the sender's uplink. The connection may have been
// evicted since, which loses no message.
func (n *Net) depart(e *event, c *conn) {
	a, b := &n.hosts[e.from], &n.hosts[e.to]
	packets := packetise(e.size)
	a.usage.send(packets)
	if a.as != b.as {
		a.usage.BorderBytes += uint64(packets.bytes)
	}
	if c.delay < 0 {
		c.delay = n.delay(e.from, e.to)
	}
	// The two links work at once, so the slower sets the pace and the other
	// adds one packet's time.
	one := min(packets.bytes, packetBytes)
	gone := a.up.pass(n.now, packets.bytes)
	e.at = gone + max(b.down.time(one), b.down.time(packets.bytes)-a.up.time(packets.bytes-one)) +
		c.delay + n.jitter(a, b)
	if loss := pathLoss(a, b); loss > 0 {
		wait := n.recovery(e.from, e.to, packets, loss)
		if wait > n.cfg.SendTimeout {
			n.giveUp(e, gone+n.cfg.SendTimeout)
			return
		}
		e.at += wait
	}
	if n.cfg.Disorder > 0 {
		e.at += n.upTo(n.cfg.Disorder)
	} else {
		e.at = max(e.at, c.arrives)
		c.arrives = e.at
	}
	e.step = stepArrive
	n.queue.push(e)
}

// arrive holds a message back for the time that others took of the downlink.
func (n *Net) arrive(e *event) {
	down := &n.hosts[e.to].down
	if down.perByte > 0 {
		down.free = max(n.now, down.free+down.time(packetise(e.size).bytes))
		if down.free > n.now {
			e.at, e.step = down.free, stepDeliver
			n.queue.push(e)
			return
		}
	}
	n.deliver(e)
}

func (n *Net) deliver(e *event) {
	if !n.reachable(e.from, e.to) {
		n.giveUp(e, n.now+max(n.cfg.SendTimeout-n.delay(e.from, e.to), 0))
		return
	}
	h := &n.hosts[e.to]
	packets := packetise(e.size)
	h.usage.receive(packets)
	h.usage.Messages++
	h.received++
	h.pool.use(e.from)
	m := e.what
	if n.cfg.Deliver != nil {
		m = n.cfg.Deliver(int(e.from), int(e.to), m)
	}
	n.unanswered = e.from
	h.peer.Receive(network.Addr(int(e.from)), m)
	// Every second packet is acknowledged at once, and an odd one with the
	// reply or, failing that, by itself.
	acks := packets.packets / 2
	if n.unanswered >= 0 {
		acks += packets.packets % 2
	}
	charge(h, &n.hosts[e.from], burst{acks, acks * ackBytes})
}

func (n *Net) giveUp(e *event, at time.Duration) {
	n.disconnect(e.from, e.to)
	e.at, e.step = at, stepReturn
	n.queue.push(e)
}
