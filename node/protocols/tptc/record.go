package tptc

import (
	"cmp"
	"slices"
	"sort"
)

// An object is what the index stores. An ID is never used twice, so an insert
// or a delete can safely be repeated.
type object struct {
	Key   key
	ID    uint32
	Point []float64
}

func (o object) compare(p object) int {
	if c := o.Key.compare(p.Key); c != 0 {
		return c
	}
	return cmp.Compare(o.ID, p.ID)
}

// cut divides sorted objects, none of them before a label, into those under the
// label and the rest.
func cut(objects []object, l label) (under, rest []object) {
	n := sort.Search(len(objects), func(i int) bool { return !l.covers(objects[i].Key) })
	return objects[:n:n], objects[n:]
}

// union merges sets of objects into a new, sorted one.
func union(sets ...[]object) []object {
	all := slices.Concat(sets...)
	slices.SortFunc(all, object.compare)
	return slices.CompactFunc(all, func(a, b object) bool { return a.compare(b) == 0 })
}

// overfull says whether sorted objects need more than one leaf. Equal keys stay
// together however many they are, since no split could part them.
func overfull(objects []object, bucket int) bool {
	return len(objects) > bucket && objects[0].Key != objects[len(objects)-1].Key
}

// A state is what a trie node is, or is in the middle of; see reshape.go.
type state uint8

const (
	external state = iota
	leaf
	internal
	splitting
	merging
	thawing
	pruning
	frozen
)

// outward is the state as a lookup sees it.
func (s state) outward() state {
	switch s {
	case splitting, merging, thawing:
		return internal
	case pruning, frozen:
		return leaf
	}
	return s
}

// A version orders the copies of a record. The zero version is no record.
type version struct {
	// Born is the term of the split that made the node, and Seq counts its changes since.
	Born, Seq uint64
	// Mark is random. It tells apart two changes with one Seq, made by peers
	// that both took themselves for the owner.
	Mark uint32
}

func (v version) after(w version) bool { return v.Born > w.Born || v.Born == w.Born && v.Seq > w.Seq }

// A record is all that is replicated of a trie node. A node that is merged away
// stays as an external record, so that no late message can revive it.
type record struct {
	Label   label
	Version version
	State   state
	// Term grows with each step of a split or merge, and passes from node to
	// node with the objects, so a later step always has a greater term.
	Term uint64
	// Heard is the term of the last order that the node obeyed.
	Heard uint64
	// Objects are sorted. They are shared with messages, so they are replaced
	// and never changed.
	Objects []object
	// Left and Right thread the leaves. At either end they are the root.
	Left, Right label
}

// subtree gives the descendants that an overfull leaf splits into, each before
// its children, with the leaves threaded.
func (r record) subtree(bucket int) []record {
	var nodes []record
	last := -1
	var grow func(l label, objects []object)
	grow = func(l label, objects []object) {
		n := record{Label: l, Version: version{Born: r.Term}, State: internal, Term: r.Term, Heard: r.Term}
		if overfull(objects, bucket) {
			nodes = append(nodes, n)
			left, right := l.children()
			under, rest := cut(objects, left)
			grow(left, under)
			grow(right, rest)
			return
		}
		n.State, n.Objects, n.Left, n.Right = leaf, objects, r.Left, r.Right
		if last >= 0 {
			n.Left, nodes[last].Right = nodes[last].Label, l
		}
		last, nodes = len(nodes), append(nodes, n)
	}
	grow(r.Label, r.Objects)
	return nodes[1:]
}
