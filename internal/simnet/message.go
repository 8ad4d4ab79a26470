package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
)

func (d *driver) Send(addr node.Addr, m node.Message, size int) {
	n := d.net
	h, to := &n.hosts[d.index], int32(n.cfg.Spec.Addresses.Index(addr, len(n.hosts)))
	h.booked.Messages++
	ready := time.Duration(-1)
	if n.devices != nil {
		ready = n.prepare(d.index, packetise(int32(size)).bytes)
	}
	if !n.reachable(d.index, to) || n.cfg.Connections > 0 && !h.pool.use(to) && !n.connect(d.index, to) {
		d.sendInVain(addr, to, m, size)
		return
	}
	if to == n.unanswered {
		n.unanswered = -1
	}
	c := h.pool.busy.get(to, n.now)
	ev := event{what: m, from: d.index, to: to, size: int32(size), life: h.life}
	n.held(&ev, journal.Device, n.now, ready)
	// A message that waits for the device keeps its place like one that waits for the handshake.
	if c.open = max(c.open, ready); c.open < n.now {
		n.depart(&ev, c)
		return
	}
	ev.at, ev.step = c.open, stepDepart
	n.queue.push(&ev)
}

// depart puts a message on the sender's uplink. The connection may have been
// evicted since, which loses no message.
func (n *Net) depart(e *event, c *conn) {
	a, b := &n.hosts[e.from], &n.hosts[e.to]
	packets := packetise(e.size)
	if c.delay < 0 {
		c.delay = n.delay(e.from, e.to)
	}
	// The two links work at once, so the slower sets the pace and the other
	// adds one packet's time.
	one := min(packets.bytes, packetBytes)
	n.held(e, journal.Uplink, n.now, a.up.free)
	gone := n.transmit(a, packets, a.as != b.as)
	e.at = gone + max(b.down.time(one), b.down.time(packets.bytes)-a.up.time(packets.bytes-one)) +
		c.delay + n.jitter(a, b)
	if loss := pathLoss(a, b); loss > 0 {
		wait := n.recovery(e.from, e.to, packets, loss)
		if wait > n.cfg.SendTimeout {
			n.giveUp(e, gone+n.cfg.SendTimeout)
			return
		}
		n.held(e, journal.Loss, e.at, e.at+wait)
		e.at += wait
	}
	if n.cfg.Disorder > 0 {
		e.at += n.upTo(n.cfg.Disorder)
	} else {
		n.held(e, journal.Order, e.at, c.arrives)
		e.at = max(e.at, c.arrives)
		c.arrives = e.at
	}
	e.step = stepArrive
	n.queue.push(e)
}

// arrive holds a message back for the time that others took of the downlink.
func (n *Net) arrive(e *event) {
	if n.diedWithSender(e) {
		return
	}
	if down := &n.hosts[e.to].down; down.perByte > 0 && n.reachable(e.from, e.to) {
		if down.fit(n.now, packetise(e.size).bytes) > n.now {
			n.held(e, journal.Downlink, n.now, down.free)
			e.at, e.step = down.free, stepDeliver
			n.queue.push(e)
			return
		}
	}
	n.deliver(e)
}

// diedWithSender says whether the sender's box went off before it could have sent the
// last byte of a message that arrives now.
func (n *Net) diedWithSender(e *event) bool {
	sender := &n.hosts[e.from]
	return !sender.lives(e.life) && sender.offAt[e.life-1] < n.now-n.delay(e.from, e.to)
}

func (n *Net) deliver(e *event) {
	if !n.reachable(e.from, e.to) {
		n.giveUp(e, n.now+max(n.cfg.SendTimeout-n.delay(e.from, e.to), 0))
		return
	}
	h := &n.hosts[e.to]
	packets := packetise(e.size)
	if n.devices != nil && e.step != stepReceive {
		e.at, e.step = n.devices[e.to].receive(n.now, packets.bytes), stepReceive
		n.held(e, journal.Device, n.now, e.at)
		n.queue.push(e)
		return
	}
	n.take(h, packets)
	h.booked.Messages++
	h.counters.Received++
	h.pool.use(e.from)
	if len(n.idleSince) > 0 {
		delete(n.idleSince, pair(e.from, e.to))
	}
	m := e.what
	if n.cfg.Deliver != nil {
		m = n.cfg.Deliver(int(e.from), int(e.to), m)
	}
	n.unanswered = e.from
	n.enter(e.to)
	n.hasWaited(e.to)
	h.peer.Receive(n.cfg.Spec.Addresses.Addr(int(e.from)), m)
	// Every second packet is acknowledged at once, and an odd one with the
	// reply or, failing that, by itself.
	acks := packets.packets / 2
	if n.unanswered >= 0 {
		acks += packets.packets % 2
	}
	n.carry(h, &n.hosts[e.from], burst{acks, acks * ackBytes})
}

func (n *Net) giveUp(e *event, at time.Duration) {
	n.disconnect(e.from, e.to)
	e.at, e.step = at, stepReturn
	n.queue.push(e)
}
