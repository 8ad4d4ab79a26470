package simnet

import "time"

// A burst is some packets and their IP bytes.
type burst struct{ packets, bytes int }

// A passage is what the links between two hosts would do to a burst that is sent
// now, if their queues stayed as they are. It leaves out delay and jitter.
type passage struct {
	// accessWait and coreWait are its time in queues, and wire its time on wires.
	accessWait, coreWait, wire time.Duration
	// perByte is that of the slowest link.
	perByte float64
	// fits says that every queue has room for it.
	fits bool
}

func (p passage) total() time.Duration { return p.accessWait + p.coreWait + p.wire }

// passage takes no room on the links. They work at once, so the slowest sets the
// pace, and each of the others adds one packet's time.
func (n *Net) passage(from, to *host, b burst) passage {
	p := passage{
		accessWait: from.up.wait(n.now) + to.down.wait(n.now),
		perByte:    max(from.up.perByte, to.down.perByte),
		fits:       from.up.fits(n.now, b.packets) && to.down.fits(n.now, b.packets),
	}
	all := from.up.perByte + to.down.perByte
	for _, i := range n.core.queues(from, to) {
		l := &n.core.links[i]
		p.coreWait, p.perByte, p.fits = p.coreWait+l.wait(n.now), max(p.perByte, l.perByte), p.fits && l.fits(n.now, b.packets)
		all += l.perByte
	}
	one := min(b.bytes, packetBytes)
	p.wire = time.Duration(float64(all*float64(one)) + float64(p.perByte*float64(b.bytes-one)))
	return p
}

// oneWay draws how long a lone packet takes, and whether it arrives.
func (n *Net) oneWay(from, to *host, delay time.Duration, bytes int) (took time.Duration, arrives bool) {
	p := n.passage(from, to, burst{1, bytes})
	return p.total() + delay + n.jitter(from, to), p.fits && !n.lost(pathLoss(from, to))
}

// persist is how long a lone packet takes if it is sent again after timeouts, which
// double, until it arrives or the time is over a limit. A queue that is full now
// is taken to drop only the first try.
func (n *Net) persist(from, to *host, delay time.Duration, bytes int, timeout, limit time.Duration) time.Duration {
	took, arrives := n.oneWay(from, to, delay, bytes)
	for ; !arrives && took <= limit; timeout *= 2 {
		took, arrives = took+timeout, !n.lost(pathLoss(from, to))
	}
	return took
}

// transmit puts a burst on a host's uplink, unless that is full. to is nil if no host has the address.
func (n *Net) transmit(from, to *host, b burst) bool {
	if !from.up.fits(n.now, 1) {
		n.giveInVain(from, b)
		return false
	}
	n.give(from, to, b)
	from.up.put(n.now, n.now, b)
	return true
}

// carry takes room on all links for packets whose arrival is no event of its
// own, such as those of a handshake.
func (n *Net) carry(from, to *host, b burst) {
	if b.packets > 0 && n.transmit(from, to, b) && n.core.carry(n.now, from, to, b) && to.on && to.down.fits(n.now, 1) {
		to.down.put(n.now, n.now, b)
		n.take(to, b)
	}
}
