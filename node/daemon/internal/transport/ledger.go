package transport

import (
	"cmp"
	"slices"
)

// A ledger works out how much of a stream has been acknowledged, from the
// packets sent and the packet numbers acknowledged.
type ledger struct {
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

func (g *ledger) sent(packet int64, s span) { g.flights = append(g.flights, flight{packet, s}) }

// acknowledge takes an ACK frame, and says whether it covered any packet anew.
func (g *ledger) acknowledge(largest int64, covers func(packet int64) bool) (progress bool) {
	n := 0
	for ; n < len(g.flights) && g.flights[n].packet <= largest; n++ {
		if f := &g.flights[n]; covers(f.packet) {
			g.add(f.span)
			f.to, progress = 0, true
		}
	}
	// A packet that was passed over may be acknowledged yet, so it stays until
	// its bytes have arrived some other way. Survivors move up, so that the
	// work does not grow with what is in flight.
	first := n
	for i := n - 1; i >= 0; i-- {
		if g.flights[i].to > g.prefix {
			first--
			g.flights[first] = g.flights[i]
		}
	}
	g.flights = dropFirst(g.flights, first)
	return progress
}

func (g *ledger) add(s span) {
	if s.from > g.prefix {
		at, _ := slices.BinarySearchFunc(g.islands, s, func(a, b span) int { return cmp.Compare(a.from, b.from) })
		g.islands = slices.Insert(g.islands, at, s)
		return
	}
	g.prefix = max(g.prefix, s.to)
	n := 0
	for ; n < len(g.islands) && g.islands[n].from <= g.prefix; n++ {
		g.prefix = max(g.prefix, g.islands[n].to)
	}
	g.islands = dropFirst(g.islands, n)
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
