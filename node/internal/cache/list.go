package cache

import "slices"

// A List is a [Cache] for those who look through all its entries anyway. It
// keeps them side by side, where a scan waits for memory once and not at each
// entry. In return, every call takes time in proportion to its size.
type List[K comparable, V any] struct {
	entries  []Entry[K, V]
	capacity int
	policy   Policy
}

// NewList returns an empty list. One whose capacity is 0 stores nothing.
func NewList[K comparable, V any](capacity int, policy Policy) List[K, V] {
	return List[K, V]{capacity: capacity, policy: policy.checked()}
}

// Entries are in the order of [Cache.All]. They hold until the next change.
func (l *List[K, V]) Entries() []Entry[K, V] { return l.entries }

// Use counts a use of the i-th entry.
func (l *List[K, V]) Use(i int) {
	l.entries[i].Count++
	if e := l.entries[i]; l.policy != FIFO {
		l.entries = append(slices.Delete(l.entries, i, i+1), e)
	}
}

// Put is as [Cache.Put].
func (l *List[K, V]) Put(key K, value V) {
	if i := l.index(key); i >= 0 {
		l.entries[i].Value = value
		l.Use(i)
		return
	}
	if l.capacity <= 0 {
		return
	}
	if len(l.entries) == l.capacity {
		i := l.victim()
		l.entries = slices.Delete(l.entries, i, i+1)
	}
	l.entries = append(l.entries, Entry[K, V]{Key: key, Value: value, Count: 1})
}

// SetCount is as [Cache.SetCount].
func (l *List[K, V]) SetCount(key K, count int) {
	if i := l.index(key); i >= 0 {
		l.entries[i].Count = count
	}
}

// RemoveFunc drops each entry for which drop returns true.
func (l *List[K, V]) RemoveFunc(drop func(Entry[K, V]) bool) {
	l.entries = slices.DeleteFunc(l.entries, drop)
}

func (l *List[K, V]) index(key K) int {
	for i := range l.entries {
		if l.entries[i].Key == key {
			return i
		}
	}
	return -1
}

func (l *List[K, V]) victim() (victim int) {
	if l.policy == LFU {
		for i := range l.entries {
			if l.entries[i].Count < l.entries[victim].Count {
				victim = i
			}
		}
	}
	return victim
}
