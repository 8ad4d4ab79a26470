package hon

import "slices"

// A replacement chooses what a full list evicts.
type replacement uint8

const (
	noCache replacement = iota
	// lru evicts the least recently used entry.
	lru
	// nfu evicts the entry with the lowest count, and among those the least recently used.
	nfu
)

// A list is a small cache for those who look through all its entries anyway, as
// a search by distance does. Unlike a cache.Cache it keeps them side by side,
// where a scan waits for memory once and not at each entry.
type list[K comparable, V any] struct {
	// entries run from the least to the most recently used.
	entries  []listed[K, V]
	capacity int
	policy   replacement
}

type listed[K comparable, V any] struct {
	key   K
	value V
	count int
}

// use counts a use of the i-th entry.
func (l *list[K, V]) use(i int) {
	e := l.entries[i]
	e.count++
	l.entries = append(slices.Delete(l.entries, i, i+1), e)
}

// put makes a key the last entry. If it was there, that counts as a use.
func (l *list[K, V]) put(key K, value V) {
	for i := range l.entries {
		if l.entries[i].key == key {
			l.entries[i].value = value
			l.use(i)
			return
		}
	}
	if l.capacity <= 0 || l.policy == noCache {
		return
	}
	if len(l.entries) == l.capacity {
		i := l.victim()
		l.entries = slices.Delete(l.entries, i, i+1)
	}
	l.entries = append(l.entries, listed[K, V]{key, value, 1})
}

func (l *list[K, V]) victim() (victim int) {
	if l.policy == nfu {
		for i := range l.entries {
			if l.entries[i].count < l.entries[victim].count {
				victim = i
			}
		}
	}
	return victim
}
