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
	n.extremes.Largest = max(n.extremes.Largest, size)
	ready := time.Duration(-1)
	if n.devices != nil {
		ready = n.prepare(d.index, packetise(int32(size)).bytes)
	}
	d.post(addr, to, m, size, ready)
}

// post finds a connection for a message, which the device has made by a time.
func (d *driver) post(addr node.Addr, to int32, m node.Message, size int, ready time.Duration) {
	n, h := d.net, &d.net.hosts[d.index]
	if !n.reachable(d.index, to) || n.cfg.Connections > 0 && !n.use(h, to) && !n.connect(d.index, to) {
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

// use says whether a host has a connection for a message. A server evicts none and
// may have very many, so it asks the other end.
func (n *Net) use(h *host, to int32) bool {
	if h.core {
		return n.hosts[to].pool.find(h.index) >= 0
	}
	return h.pool.use(to, 1)
}

const (
	// A message that waits and is on wires for longer than quietPath may outlast
	// its sender's timeout. quietCore is shorter, since a message outside a flow
	// takes room on all its core links at once, and not on each in turn.
	quietPath = 25 * time.Millisecond
	quietCore = time.Millisecond
)

// depart puts a message on its way. The connection may have been evicted since,
// which loses no message.
func (n *Net) depart(e *event, c *conn) {
	a, b := &n.hosts[e.from], &n.hosts[e.to]
	packets := packetise(e.size)
	if c.delay < 0 {
		c.delay = n.delay(e.from, e.to)
	}
	if c.arrives < n.now {
		c.underWay = 0
	}
	p := n.passage(a, b, packets)
	n.held(e, journal.Uplink, n.now, a.up.free)
	n.held(e, journal.CoreLink, max(n.now, a.up.free), max(n.now, a.up.free)+p.coreWait)
	if int(c.underWay)+packets.bytes > burstPackets*packetBytes || !p.fits || p.total() > quietPath || p.coreWait > quietCore ||
		a.holdsBack(e.to, packets.packets) {
		n.flowTo(a, b, c).add(e)
		return
	}
	if loss := pathLoss(a, b); loss > 0 {
		// The packets are drawn for first, and then their acknowledgements.
		if spared := n.beforeLoss(loss); spared < packets.packets+(packets.packets+1)/2 {
			f := n.flowTo(a, b, c)
			f.loss, f.spared = loss, spared
			f.add(e)
			return
		}
	}

	// Nothing that QUIC does can matter, so the message is one event. Its wait for
	// the downlink is settled when it gets there.
	c.underWay += uint16(packets.bytes)
	e.at = n.now + a.up.wait(n.now) + p.coreWait + p.wire + c.delay + n.jitter(a, b)
	n.give(a, b, packets)
	a.up.put(n.now, n.now, packets)
	n.core.carry(n.now, a, b, packets)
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
		if packets := packetise(e.size); down.put(n.now-down.time(packets.bytes), n.now, packets) > n.now {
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
	h := &n.hosts[e.to]
	switch {
	case e.inFlow && h.peer == nil: // it has been acknowledged, so it does not come back
		return
	case !e.inFlow && !n.reachable(e.from, e.to):
		n.disconnect(e.from, e.to)
		n.giveBack(e, n.now+max(n.cfg.SendTimeout-n.delay(e.from, e.to), 0))
		return
	}
	packets := packetise(e.size)
	if n.devices != nil && e.step != stepReceive {
		e.at, e.step = n.devices[e.to].receive(n.now, packets.bytes), stepReceive
		n.held(e, journal.Device, n.now, e.at)
		n.queue.push(e)
		return
	}
	h.booked.Messages++
	h.counters.Received++
	if !h.core {
		h.pool.use(e.from, 0)
	}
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
	if e.inFlow {
		return
	}
	n.take(h, packets)
	// Every second packet is acknowledged at once, and an odd one with the
	// reply or, failing that, by itself.
	acks := packets.packets / 2
	if n.unanswered >= 0 {
		acks += packets.packets % 2
	}
	n.carry(h, &n.hosts[e.from], burst{acks, acks * ackBytes})
}

func (n *Net) giveBack(e *event, at time.Duration) {
	e.at, e.step = at, stepReturn
	n.queue.push(e)
}
