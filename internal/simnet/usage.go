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
	// OriginBytes are the part of RxBytes that the origin's flows carried, without headers.
	OriginBytes uint64
	// Up is how long the peer's box has been on.
	Up time.Duration
}

// give counts a burst that a host's uplink has taken. to is nil if no host has the address.
func (n *Net) give(from, to *host, b burst) {
	from.booked.TxPackets += uint64(b.packets)
	from.booked.TxBytes += uint64(b.bytes)
	crossing := 0.0
	if to != nil && from.as != to.as && !from.core && !to.core {
		from.booked.BorderBytes += uint64(b.bytes)
		crossing = float64(b.bytes)
	}
	if b.bytes > 0 && (crossing > 0 || from.borderShare > 0) {
		queued := float64(from.up.bytes(from.given - n.now))
		from.borderShare = (float64(from.borderShare*queued) + crossing) / (queued + float64(b.bytes))
	}
	from.given = max(from.given, n.now) + from.up.time(b.bytes)
}

// giveInVain counts a burst that a full uplink has dropped, as a real peer's device
// does. Like all bytes it shows at the link's rate, so on a link that stays full it
// is left out, rather than shown long afterwards.
func (n *Net) giveInVain(from *host, b burst) {
	if from.given < from.up.free+time.Second {
		n.give(from, nil, b)
	}
}

// take counts a burst that has come through a peer's downlink.
func (n *Net) take(to *host, b burst) {
	to.booked.RxPackets += uint64(b.packets)
	to.booked.RxBytes += uint64(b.bytes)
	to.taken = max(to.taken, n.now) + to.down.time(b.bytes)
}

// lessWaiting takes what still waits off a total. Rounding must not bring it
// below what was shown before.
func lessWaiting(total, waiting, shown uint64) uint64 { return max(total-min(waiting, total), shown) }

// Usage reads a peer's totals. Bytes that wait on the uplink are not in them
// yet. Packets are booked when they arrive, and show at the downlink's
// rate from then on.
func (n *Net) Usage(peer int) Usage {
	h := &n.hosts[peer]
	u, last := h.booked, h.shown
	out, in := h.up.bytes(h.given-n.now), h.down.bytes(h.taken-n.now)
	u.TxBytes, u.TxPackets = lessWaiting(u.TxBytes, out, last.TxBytes), lessWaiting(u.TxPackets, out/packetBytes, last.TxPackets)
	u.RxBytes, u.RxPackets = lessWaiting(u.RxBytes, in, last.RxBytes), lessWaiting(u.RxPackets, in/packetBytes, last.RxPackets)
	u.BorderBytes = lessWaiting(u.BorderBytes, uint64(h.borderShare*float64(out)), last.BorderBytes)
	u.BorderBytes = min(u.BorderBytes, last.BorderBytes+u.TxBytes-last.TxBytes)
	u.OriginBytes = min(u.OriginBytes, last.OriginBytes+u.RxBytes-last.RxBytes)
	if h.on {
		u.Up += n.now - h.since
	}
	h.shown = u
	return u
}
