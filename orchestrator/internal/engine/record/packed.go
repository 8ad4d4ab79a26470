package record

import (
	"reflect"
	"slices"

	"github.com/peerbed/peerbed/node"
)

// A window stays open until its slowest query ends, so short windows pile up.
// Few peers differ from one such window to the next, and a window that has to
// wait keeps only those.

// maxUnpacked is how many windows may be open before the newer ones are packed.
const maxUnpacked = 4

// A delta is a value for each peer, as changes to a base that other deltas share.
type delta[T any] struct {
	base   []T
	peers  []int32
	values []T
	// changes counts those of all deltas from this base so far.
	changes int
}

// next gives the delta of values, which it takes over. They become the new base
// once the changes to d's have added up to half of a base.
func (d delta[T]) next(values []T, equal func(a, b T) bool) delta[T] {
	if d.base == nil {
		return delta[T]{base: values}
	}
	next := delta[T]{base: d.base, changes: d.changes}
	for peer, value := range values {
		if equal(value, d.base[peer]) {
			continue
		}
		if next.changes++; next.changes > len(values)/2 {
			return delta[T]{base: values}
		}
		next.peers, next.values = append(next.peers, int32(peer)), append(next.values, value)
	}
	return next
}

func (d delta[T]) all() []T {
	values := slices.Clone(d.base)
	for i, peer := range d.peers {
		values[peer] = d.values[i]
	}
	return values
}

func same[T comparable](a, b T) bool { return a == b }

// A packed holds what a span has for each peer, while its window waits.
type packed struct {
	peers  delta[peerTotals]
	states delta[node.Message]
	byPeer map[string]delta[float64]
}

// pack shrinks a span against the one that was packed before it.
func (s *span) pack(previous packed) packed {
	s.packed = &packed{
		peers:  previous.peers.next(s.peers, same),
		states: previous.states.next(s.states, func(a, b node.Message) bool { return reflect.DeepEqual(a, b) }),
		byPeer: map[string]delta[float64]{},
	}
	for name, values := range s.byPeer {
		s.packed.byPeer[name] = previous.byPeer[name].next(values, same)
	}
	s.peers, s.states = nil, nil
	clear(s.byPeer)
	return *s.packed
}

// unpacked returns the span with its values for each peer in place.
func (s *span) unpacked() *span {
	if p := s.packed; p != nil {
		s.peers, s.states, s.packed = p.peers.all(), p.states.all(), nil
		for name, values := range p.byPeer {
			s.byPeer[name] = values.all()
		}
	}
	return s
}
