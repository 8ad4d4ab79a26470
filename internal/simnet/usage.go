package simnet

import "time"

// Usage is what a peer has done since the clock started. Bytes are IP bytes.
type Usage struct {
	TxBytes, RxBytes, TxPackets, RxPackets uint64
	// Messages and Handshakes count both ends' parts: sent and received,
	// opened and accepted.
	Messages, Handshakes uint64
	// BorderBytes were sent to a peer in another AS.
	BorderBytes uint64
	// Up is how long the peer's box has been on.
	Up time.Duration
}

// A burst is some packets and their IP bytes.
type burst struct{ packets, bytes int }

// transmit queues a burst on a peer's uplink, and returns when it has left.
// Everything that a peer sends goes through here.
func (n *Net) transmit(from *host, b burst, crossesBorder bool) time.Duration {
	from.booked.TxPackets += uint64(b.packets)
	from.booked.TxBytes += uint64(b.bytes)
	crossing := 0.0
	if crossesBorder {
		from.booked.BorderBytes += uint64(b.bytes)
		crossing = float64(b.bytes)
	}
	if b.bytes > 0 {
		queued := float64(from.up.bytes(from.up.free - n.now))
		from.borderShare = (float64(from.borderShare*queued) + crossing) / (queued + float64(b.bytes))
	}
	return from.up.pass(n.now, b.bytes)
}

// take counts a burst that has come through a peer's downlink.
func (n *Net) take(to *host, b burst) {
	to.booked.RxPackets += uint64(b.packets)
	to.booked.RxBytes += uint64(b.bytes)
	to.taken = max(to.taken, n.now) + to.down.time(b.bytes)
}

// carry takes room on both links for packets whose arrival is no event of its
// own, such as acknowledgements.
func (n *Net) carry(from, to *host, b burst) {
	n.transmit(from, b, from.as != to.as)
	if to.on {
		to.down.fit(n.now, b.bytes)
		n.take(to, b)
	}
}

// Usage reads a peer's totals. Bytes that wait on the uplink are not in them
// yet. A message is booked whole when it arrives, and so shows at the downlink's
// rate from then on.
func (n *Net) Usage(peer int) Usage {
	h := &n.hosts[peer]
	u, last := h.booked, h.shown
	// Rounding must not make a total fall.
	less := func(total, waiting, shown uint64) uint64 { return max(total-min(waiting, total), shown) }
	out, in := h.up.bytes(h.up.free-n.now), h.down.bytes(h.taken-n.now)
	u.TxBytes, u.TxPackets = less(u.TxBytes, out, last.TxBytes), less(u.TxPackets, out/packetBytes, last.TxPackets)
	u.RxBytes, u.RxPackets = less(u.RxBytes, in, last.RxBytes), less(u.RxPackets, in/packetBytes, last.RxPackets)
	u.BorderBytes = less(u.BorderBytes, uint64(h.borderShare*float64(out)), last.BorderBytes)
	u.BorderBytes = min(u.BorderBytes, last.BorderBytes+u.TxBytes-last.TxBytes)
	if h.on {
		u.Up += n.now - h.since
	}
	h.shown = u
	return u
}
