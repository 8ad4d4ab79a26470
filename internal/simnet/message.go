package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

func (d *driver) Send(addr node.Addr, m node.Message, size int) {
	n := d.net
	h, to := &n.hosts[d.index], int32(network.Index(addr, len(n.hosts)))
	h.usage.Messages++
	if !n.reachable(d.index, to) {
		h.usage.send(failedDial)
		if to >= 0 {
			n.disconnect(d.index, to)
		}
		d.After(n.cfg.SendTimeout, func() { h.peer.Undeliverable(addr, m) })
		return
	}
	if to == n.unanswered {
		n.unanswered = -1
	}
	if n.cfg.Connections > 0 && !h.pool.use(to) {
		n.connect(d.index, to)
	}
	c := h.pool.busy.get(to, n.now)
	ev := event{what: m, from: d.index, to: to, size: int32(size), life: h.life}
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
	h.counters.Received++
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
