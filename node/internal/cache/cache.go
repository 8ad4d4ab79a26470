// Package cache has bounded tables with FIFO, LRU or LFU replacement: a [Cache]
// to be searched by key, and a [List] to be scanned.
//
// Nothing in it depends on map order, so runs repeat. An empty cache holds no memory beyond
// its header, since a simulation may have several on each of 50,000 peers.
package cache

import "iter"

// A Policy chooses what a full cache evicts. Its values are those that users
// write in an experiment.
type Policy string

const (
	// FIFO evicts the entry that was added first.
	FIFO Policy = "fifo"
	// LRU evicts the least recently used entry.
	LRU Policy = "lru"
	// LFU evicts the entry with the lowest count, and among those the least
	// recently used. Counts do not age, so some papers call it NFU. Finding
	// the victim takes time in proportion to the cache's size.
	LFU Policy = "lfu"
)

// checked panics on an unknown policy, which would otherwise pass for LRU.
func (p Policy) checked() Policy {
	if p != FIFO && p != LRU && p != LFU {
		panic("cache: unknown policy " + string(p))
	}
	return p
}

// An Entry is what a cache holds for one key.
type Entry[K comparable, V any] struct {
	Key   K
	Value V
	// Count is 1 when the entry is added, and grows by 1 with each use.
	Count int
}

// A Cache maps at most a fixed number of keys to values.
type Cache[K comparable, V any] struct {
	capacity int
	policy   Policy
	index    map[K]*element[K, V]
	// oldest starts a ring in order of use or, under FIFO, of arrival.
	oldest *element[K, V]
}

type element[K comparable, V any] struct {
	Entry[K, V]
	older, newer *element[K, V]
}

// New returns an empty cache. One whose capacity is 0 stores nothing.
func New[K comparable, V any](capacity int, policy Policy) *Cache[K, V] {
	return &Cache[K, V]{capacity: capacity, policy: policy.checked()}
}

// Len is the number of entries.
func (c *Cache[K, V]) Len() int { return len(c.index) }

// Full says whether a new key would evict an entry, or not be stored at all.
func (c *Cache[K, V]) Full() bool { return len(c.index) >= c.capacity }

// Get returns a key's value and counts that as a use.
func (c *Cache[K, V]) Get(key K) (value V, ok bool) {
	if l, held := c.index[key]; held {
		c.use(l)
		return l.Value, true
	}
	return value, false
}

// Peek returns a key's value without counting a use.
func (c *Cache[K, V]) Peek(key K) (value V, ok bool) {
	if l, held := c.index[key]; held {
		return l.Value, true
	}
	return value, false
}

// Put stores a value and returns the entry that had to make room, if any.
// Putting a key that is already there replaces its value and counts as a use.
func (c *Cache[K, V]) Put(key K, value V) (evicted Entry[K, V], ok bool) {
	if l, held := c.index[key]; held {
		l.Value = value
		c.use(l)
		return evicted, false
	}
	if c.capacity <= 0 {
		return evicted, false
	}
	if c.index == nil {
		c.index = map[K]*element[K, V]{}
	}
	var l *element[K, V]
	if c.Full() {
		l = c.victim()
		evicted, ok = l.Entry, true
		c.Remove(l.Key)
	} else {
		l = new(element[K, V])
	}
	l.Entry = Entry[K, V]{Key: key, Value: value, Count: 1}
	c.index[key] = l
	c.attach(l)
	return evicted, ok
}

// Remove drops a key and says whether it was there.
func (c *Cache[K, V]) Remove(key K) bool {
	l, ok := c.index[key]
	if ok {
		delete(c.index, key)
		c.detach(l)
	}
	return ok
}

// Count is a key's [Entry.Count], or 0 if the key is absent.
func (c *Cache[K, V]) Count(key K) int {
	if l, ok := c.index[key]; ok {
		return l.Count
	}
	return 0
}

// SetCount changes a key's count, if it is there, without counting a use.
func (c *Cache[K, V]) SetCount(key K, count int) {
	if l, ok := c.index[key]; ok {
		l.Count = count
	}
}

// All yields the entries from the least to the most recently used or, under
// FIFO, from the first added to the last. The loop must not go on once it has
// changed the cache, and Get is a change.
func (c *Cache[K, V]) All() iter.Seq[Entry[K, V]] {
	return func(yield func(Entry[K, V]) bool) {
		for l, left := c.oldest, c.Len(); left > 0; l, left = l.newer, left-1 {
			if !yield(l.Entry) {
				return
			}
		}
	}
}

func (c *Cache[K, V]) victim() *element[K, V] {
	victim := c.oldest
	if c.policy == LFU {
		for l := c.oldest.newer; l != c.oldest; l = l.newer {
			if l.Count < victim.Count {
				victim = l
			}
		}
	}
	return victim
}

func (c *Cache[K, V]) use(l *element[K, V]) {
	l.Count++
	if c.policy != FIFO {
		c.detach(l)
		c.attach(l)
	}
}

// attach makes l the newest in the ring.
func (c *Cache[K, V]) attach(l *element[K, V]) {
	if c.oldest == nil {
		c.oldest, l.older, l.newer = l, l, l
		return
	}
	l.older, l.newer = c.oldest.older, c.oldest
	l.older.newer, l.newer.older = l, l
}

func (c *Cache[K, V]) detach(l *element[K, V]) {
	l.older.newer, l.newer.older = l.newer, l.older
	switch {
	case l.newer == l:
		c.oldest = nil
	case c.oldest == l:
		c.oldest = l.newer
	}
}
