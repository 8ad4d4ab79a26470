package simnet

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// sendInVain returns a message that cannot be delivered, and charges what QUIC
// sends meanwhile. As on real sockets, the messages for one address share one
// try at a time. Each try lasts send_timeout: the first resends on the open
// connection if there is one, and the others dial. to is -1 if no peer has the address.
func (d *driver) sendInVain(addr node.Addr, to int32, m node.Message, size int) {
	n, peer := d.net, d.net.hosts[d.index].peer
	timeout := n.cfg.SendTimeout
	d.After(timeout, func() { peer.Undeliverable(addr, m) })

	start := max(d.trying[addr], n.now)
	if addr == 0 || start >= n.now+timeout {
		return
	}
	if d.trying == nil {
		d.trying = map[node.Addr]time.Duration{}
	}
	d.trying[addr] = start + timeout
	d.After(start+timeout-n.now, func() {
		if d.trying[addr] == n.now {
			delete(d.trying, addr)
		}
	})

	h := &n.hosts[d.index]
	packet, wait := packetBytes, firstTimeout
	if slices.Contains(d.halfOpen, to) || h.pool.remove(to) {
		d.halfOpen = slices.DeleteFunc(d.halfOpen, func(peer int32) bool { return peer == to })
		n.disconnect(d.index, to)
		rtt := n.delay(d.index, to) + n.delay(to, d.index)
		packet, wait = min(packetise(int32(size)).bytes, packetBytes), rtt+max(rtt/4, granularity)+maxAckDelay
	}
	// One packet goes first, and two more at each timeout, which doubles.
	var send func(packets int, wait time.Duration)
	send = func(packets int, wait time.Duration) {
		n.sendUnheard(h, to, burst{packets, packets * packet})
		if n.now+wait < start+timeout {
			d.After(wait, func() { send(2, 2*wait) })
		}
	}
	d.After(start-n.now, func() { send(1, wait) })
}

// sendUnheard sends packets that no peer will read. to is -1 if no peer has the address.
func (n *Net) sendUnheard(from *host, to int32, b burst) {
	if to < 0 {
		n.transmit(from, nil, b)
	} else if n.transmit(from, &n.hosts[to], b) && n.sameSide(from.index, to) {
		n.core.carry(n.now, from, &n.hosts[to], b)
	}
}
