package simnet

import "unsafe"

// warm reads the memory that some events are about to need. Handled one by one,
// each would wait for a chain of cache misses; in these tight loops the
// processor has many misses under way at once.
func (n *Net) warm(events []event) {
	var sum uint64
	for i := range events {
		e := &events[i]
		h := &n.hosts[e.to]
		sum += uint64(h.life) + uint64(h.up.free) + h.usage.TxBytes + uint64(h.received) + firstByte(&e.what)
	}
	for i := range events {
		h := &n.hosts[events[i].to]
		if h.peer == nil {
			continue
		}
		sum += uint64(h.env.index) + firstByte(&h.peer)
		if last := len(h.pool.remotes) - 1; last >= 0 {
			sum += uint64(h.pool.remotes[last])
		}
		if slots := h.pool.busy.slots; len(slots) == leastSlots {
			sum += uint64(slots[0].open + slots[2].open + slots[4].open + slots[6].open)
		}
		if len(h.sent) > 0 {
			sum += uint64(h.sent[0])
		}
	}
	n.warmed = sum // so that the compiler keeps the reads
}

// words gives an interface value's type and data, as addresses.
func words[Interface any](value *Interface) [2]*byte { return *(*[2]*byte)(unsafe.Pointer(value)) }

// firstByte reads the first byte of what an interface value holds.
func firstByte[Interface any](value *Interface) uint64 {
	if data := words(value)[1]; data != nil {
		return uint64(*data)
	}
	return 0
}
