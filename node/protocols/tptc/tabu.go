package tptc

import (
	"slices"

	"github.com/peerbed/peerbed/node/cache"
)

// A tabuTable is the Tabu Prefix Table: labels of internal nodes, none a prefix of another.
type tabuTable struct {
	entries *cache.Cache[label, struct{}]
	// sorted holds the same labels in order. Whatever shares the longest prefix
	// with a key stands next to that key's place, which saves the paper's scans.
	sorted []label
	// prune is false to keep an entry beside its descendants.
	prune bool
}

func newTabuTable(size int, policy cache.NewPolicy[label], prune bool) *tabuTable {
	t := &tabuTable{entries: cache.New[label, struct{}](int64(size), policy), prune: prune}
	t.entries.OnEvict(func(l label, _ struct{}) { t.unlist(t.place(l)) })
	return t
}

func (t *tabuTable) place(l label) int {
	i, _ := slices.BinarySearchFunc(t.sorted, l, label.compare)
	return i
}

// check is Algorithm 2. It gives the length of the longest prefix of the key
// known to be internal, or 0 unless that is longer than beyond. The entry need
// not be a prefix of the key, since all its ancestors are internal too.
//
// The paper tests with >=, under which a hit may only repeat the label asked.
func (t *tabuTable) check(k key, beyond int) int {
	i := t.place(k.prefix(maxBits))
	gcp, hit := beyond, root
	for _, e := range t.sorted[max(i-1, 0):min(i+1, len(t.sorted))] {
		if n := e.common(k); n > gcp {
			gcp, hit = n, e
		}
	}
	if hit == root {
		return 0
	}
	t.entries.Get(hit)
	return gcp
}

// insert is Algorithm 1, in another order. The paper evicts first, which loses
// an entry even when the new one is redundant or replaces its ancestor, and its
// clean-up would remove the new entry itself.
func (t *tabuTable) insert(e label) {
	i := t.place(e)
	if e == root || i < len(t.sorted) && e.holds(t.sorted[i]) {
		return
	}
	count := 1
	if t.prune && i > 0 && t.sorted[i-1].holds(e) {
		count = t.entries.Count(t.sorted[i-1])
		t.remove(i - 1)
	}
	if t.entries.Put(e, struct{}{}, 1) {
		t.entries.Use(e, count-1)
		t.sorted = slices.Insert(t.sorted, t.place(e), e)
	}
}

// forget drops the entries at or under a label that has proved not to be
// internal. A merge leaves such entries, which the paper does not cover.
func (t *tabuTable) forget(l label) {
	for i := t.place(l); i < len(t.sorted) && l.holds(t.sorted[i]); {
		t.remove(i)
	}
}

func (t *tabuTable) remove(i int) {
	t.entries.Remove(t.sorted[i])
	t.unlist(i)
}

func (t *tabuTable) unlist(i int) { t.sorted = slices.Delete(t.sorted, i, i+1) }
