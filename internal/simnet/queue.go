package simnet

import (
	"math/bits"
	"time"
)

// An event is held by value, so that a message in flight costs no allocation.
type event struct {
	at time.Duration
	// what is the message, or a *timer, *train or *flow.
	what     any
	from, to int32
	size     int32
	// life is that of the peer that sent the message.
	life uint16
	step step
	// inFlow says that a flow has brought the message, and so has counted its packets.
	inFlow bool
}

const (
	digitBits = 6
	digits    = 1 << digitBits
	levels    = (64 + digitBits - 1) / digitBits
	// soonLevel's buckets span a quarter of a millisecond.
	soonLevel = 3
	// keptCapacity bounds the memory that an empty bucket holds on to.
	keptCapacity = 4096
)

// A queue is a radix heap. An event sits in the bucket of the highest digit in
// which its time differs from the last one taken, so its cost does not grow
// with the number of events waiting. Events of equal time leave in the order
// that they came. With a binary heap, which also leaves nothing to prefetch, a whole
// run of flooding on 10,000 peers takes 37% longer, and one of Locaware 4%.
type queue struct {
	last    time.Duration
	full    [levels]uint64
	buckets [levels][digits]bucket
	// due holds the events at last, from next on.
	due  []event
	next int
	// soon, if set, is shown events shortly before they are due.
	soon func([]event)
}

type bucket struct {
	events []event
	least  time.Duration
}

func (q *queue) push(e *event) {
	if e.at == q.last {
		q.due = append(q.due, *e)
		return
	}
	level := (bits.Len64(uint64(e.at^q.last)) - 1) / digitBits
	digit := uint64(e.at) >> (level * digitBits) % digits
	b := &q.buckets[level][digit]
	if len(b.events) == 0 || e.at < b.least {
		b.least = e.at
	}
	b.events = append(b.events, *e)
	q.full[level] |= 1 << digit
}

// pop takes the earliest event, unless it is after limit.
func (q *queue) pop(limit time.Duration, e *event) bool {
	if q.next == len(q.due) && !q.advance(limit) {
		return false
	}
	*e = q.due[q.next]
	q.due[q.next].what = nil
	q.next++
	return true
}

func (q *queue) advance(limit time.Duration) bool {
	q.due, q.next = q.due[:0], 0
	level := 0
	for level < levels && q.full[level] == 0 {
		level++
	}
	if level == levels {
		return false
	}
	digit := bits.TrailingZeros64(q.full[level])
	b := &q.buckets[level][digit]
	if b.least > limit {
		return false
	}
	if level == soonLevel && q.soon != nil {
		q.soon(b.events)
	}
	q.last = b.least
	q.full[level] &^= 1 << digit
	for i := range b.events {
		q.push(&b.events[i])
		b.events[i].what = nil
	}
	b.events = b.events[:0]
	if cap(b.events) > keptCapacity {
		b.events = nil
	}
	return true
}
