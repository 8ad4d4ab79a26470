package transport

import (
	"cmp"
	"slices"
)

// An ackTracker works out how much of a stream has been acknowledged, from the
// packets sent and the packet numbers acknowledged.
type ackTracker struct {
	// prefix is the length acknowledged without a gap.
	prefix int64
	// flights are in order of packet number, and islands of offset.
	flights []flight
	islands []span
}

type span struct{ from, to int64 }

type flight struct {
	packet int64
	span
}

func (a *ackTracker) sent(packet int64, s span) { a.flights = append(a.flights, flight{packet, s}) }

// acknowledge takes an ACK frame, and says whether it covered any packet anew.
func (a *ackTracker) acknowledge(largest int64, covers func(packet int64) bool) (progress bool) {
	n := 0
	for ; n < len(a.flights) && a.flights[n].packet <= largest; n++ {
		if f := &a.flights[n]; covers(f.packet) {
			a.add(f.span)
			f.to, progress = 0, true
		}
	}
	// A packet that was passed over may be acknowledged yet, so it stays until
	// its bytes have arrived some other way. Survivors move up, so that the
	// work does not grow with what is in flight.
	first := n
	for i := n - 1; i >= 0; i-- {
		if a.flights[i].to > a.prefix {
			first--
			a.flights[first] = a.flights[i]
		}
	}
	a.flights = dropFirst(a.flights, first)
	return progress
}

func (a *ackTracker) add(s span) {
	if s.from > a.prefix {
		at, _ := slices.BinarySearchFunc(a.islands, s, func(x, y span) int { return cmp.Compare(x.from, y.from) })
		a.islands = slices.Insert(a.islands, at, s)
		return
	}
	a.prefix = max(a.prefix, s.to)
	n := 0
	for ; n < len(a.islands) && a.islands[n].from <= a.prefix; n++ {
		a.prefix = max(a.prefix, a.islands[n].to)
	}
	a.islands = dropFirst(a.islands, n)
}

// dropFirst shortens a queue. An emptied one keeps its memory only if that is small.
func dropFirst[T any](queue []T, n int) []T {
	clear(queue[:n])
	switch {
	case n < len(queue):
		return queue[n:]
	case cap(queue) > 8:
		return nil
	}
	return queue[:0]
}
