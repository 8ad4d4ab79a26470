package simnet

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// Probe settles a round trip from the state of the network as it starts.
func (d *driver) Probe(addr node.Addr, done func(time.Duration, bool)) {
	n := d.net
	from, to := d.index, int32(n.cfg.Spec.Addresses.Index(addr, len(n.hosts)))
	rtt, ok := n.datagram(from, to)
	if ok {
		n.hosts[to].counters.Probes++
		var back time.Duration
		back, ok = n.datagram(to, from)
		rtt += back
	}
	if !ok || rtt > n.cfg.SendTimeout {
		d.After(n.cfg.SendTimeout, func() { done(0, false) })
		return
	}
	d.After(rtt, func() { done(rtt, true) })
}

func (n *Net) datagram(from, to int32) (took time.Duration, arrived bool) {
	a := &n.hosts[from]
	a.booked.Messages++
	if !n.reachable(from, to) {
		n.sendUnheard(a, to, burst{1, probeBytes})
		return 0, false
	}
	b := &n.hosts[to]
	if took, arrived = n.oneWay(a, b, n.delay(from, to), probeBytes); !arrived {
		n.transmit(a, b, burst{1, probeBytes})
		return 0, false
	}
	n.carry(a, b, burst{1, probeBytes})
	b.booked.Messages++
	b.counters.Received++
	return took, true
}

// Landmark is the least of several round trips from a peer to a core host, as
// a real peer measures it when it starts.
func (n *Net) Landmark(peer, landmark, probes int) time.Duration {
	h := &n.hosts[peer]
	least := 2 * h.jitter
	for range probes {
		least = min(least, n.jitter(h, h))
	}
	return least + n.delay(int32(peer), int32(landmark)) + n.delay(int32(landmark), int32(peer))
}
