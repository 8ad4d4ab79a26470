package virtual

import "unsafe"

// warm reads the memory that some events are about to need. Handled one by one,
// each would wait for a chain of cache misses; in these tight loops the
// processor has many misses under way at once.
func (n *Net) warm(events []event) {
	var sum uint64
	for i := range events {
		e := &events[i]
		h := &n.hosts[e.to]
		sum += uint64(h.life) + uint64(h.up.free) + h.usage.TxBytes + uint64(h.received) + firstByte(unsafe.Pointer(&e.what))
	}
	for i := range events {
		h := &n.hosts[events[i].to]
		if h.peer == nil {
			continue
		}
		sum += uint64(h.env.index) + firstByte(unsafe.Pointer(&h.peer))
		if last := len(h.pool.remotes) - 1; last >= 0 {
			sum += uint64(h.pool.remotes[last])
		}
		if len(h.pool.busy) > 0 {
			sum += uint64(h.pool.busy[0].remote)
		}
		if len(h.sent) > 0 {
			sum += uint64(h.sent[0])
		}
	}
	n.warmed = sum // so that the compiler keeps the reads
}

// firstByte reads the first byte of what an interface value holds.
func firstByte(iface unsafe.Pointer) uint64 {
	if data := (*[2]*byte)(iface)[1]; data != nil {
		return uint64(*data)
	}
	return 0
}
