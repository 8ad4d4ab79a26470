package simnet

import "unsafe"

// prefetch reads the memory that some events are about to need. Handled one by one,
// each would wait for a chain of cache misses; in these tight loops the
// processor has many misses under way at once. Without this, a whole run of
// Locaware or flooding on 10,000 peers takes 15% longer.
func (n *Net) prefetch(events []event) {
	var sum uint64
	for i := range events {
		e := &events[i]
		h := &n.hosts[e.to]
		sum += uint64(h.life) + uint64(h.up.free+h.down.free) + h.booked.TxBytes + uint64(h.counters.Received) + firstByte(&e.what)
		// The acknowledgement goes to the sender.
		from := &n.hosts[e.from]
		sum += uint64(from.life) + uint64(from.down.free+from.taken) + from.booked.RxPackets + uint64(h.given)
	}
	for i := range events {
		h := &n.hosts[events[i].to]
		if h.peer == nil {
			continue
		}
		sum += uint64(h.driver.index) + uint64(h.driver.env.Addr()) + uint64(h.counters.Sent(0)) + firstByte(&h.peer)
		if last := len(h.pool.entries) - 1; last >= 0 {
			sum += uint64(h.pool.entries[last])
		}
		if slots := h.pool.busy.slots; len(slots) == leastSlots {
			sum += uint64(slots[0].open + slots[2].open + slots[4].open + slots[6].open)
		}
	}
	n.prefetched = sum // so that the compiler keeps the reads
}

// firstByte reads the first byte of what an interface value holds, through the
// second of its two words.
func firstByte[Interface any](value *Interface) uint64 {
	if data := (*[2]*byte)(unsafe.Pointer(value))[1]; data != nil {
		return uint64(*data)
	}
	return 0
}
