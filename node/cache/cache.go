// Package cache has a bounded table, and the policies that choose what it keeps.
//
// Each entry has a size, and the sizes add up to no more than the cache's
// capacity. The unit is the caller's: bytes for objects, or 1 for each entry of
// a table that counts entries.
//
// Nothing here depends on map order or on a clock, so runs repeat. An empty
// cache holds no memory beyond its header, since a simulation may have several
// on each of 50,000 peers.
package cache

import "iter"

// An Entry is what a [Policy] knows of a stored value. Only the cache changes it.
type Entry[K comparable] struct {
	Key  K
	Size int64
	// Count is 1 when the entry is added, and grows by 1 with each use.
	Count int

	// older and newer link the entry into a Queue.
	older, newer *Entry[K]
	// state belongs to the built-in policy that holds the entry.
	state int
}

// A Cache maps keys to values, and evicts some to stay within its capacity.
type Cache[K comparable, V any] struct {
	capacity, size int64
	policy         Policy[K]
	items          map[K]*item[K, V]
	listeners      []func(K, V)
}

type item[K comparable, V any] struct {
	Entry[K]
	value V
}

// New returns an empty cache, as in New[string, []byte](1<<20, LRU). One whose
// capacity is 0 stores nothing.
func New[K comparable, V any](capacity int64, policy NewPolicy[K]) *Cache[K, V] {
	return &Cache[K, V]{capacity: capacity, policy: policy(capacity)}
}

// OnEvict adds a function that hears of each entry that [Cache.Put] drops, once
// that entry is gone. It may read the cache, but not change it.
func (c *Cache[K, V]) OnEvict(f func(key K, value V)) { c.listeners = append(c.listeners, f) }

// Len is the number of entries.
func (c *Cache[K, V]) Len() int { return len(c.items) }

// Size is the sum of the entries' sizes.
func (c *Cache[K, V]) Size() int64 { return c.size }

// Capacity is the most that Size can be.
func (c *Cache[K, V]) Capacity() int64 { return c.capacity }

// Get returns a key's value and counts that as a use.
func (c *Cache[K, V]) Get(key K) (value V, ok bool) {
	if it, held := c.items[key]; held {
		c.use(it, 1)
		return it.value, true
	}
	return value, false
}

// Peek returns a key's value without counting a use.
func (c *Cache[K, V]) Peek(key K) (value V, ok bool) {
	if it, held := c.items[key]; held {
		return it.value, true
	}
	return value, false
}

// Count is a key's [Entry.Count], or 0 if the key is absent.
func (c *Cache[K, V]) Count(key K) int {
	if it, held := c.items[key]; held {
		return it.Count
	}
	return 0
}

// Use counts several uses of a key at once, if the key is there.
func (c *Cache[K, V]) Use(key K, times int) {
	if it, held := c.items[key]; held && times > 0 {
		c.use(it, times)
	}
}

func (c *Cache[K, V]) use(it *item[K, V], times int) {
	it.Count += times
	c.policy.Use(&it.Entry)
}

// Put stores a value, and evicts what it must to make room. It returns false if
// the value is larger than the cache, or the policy does not admit it.
//
// If the key is there with the same size, Put replaces its value and counts a
// use. With another size, the old entry is evicted first.
func (c *Cache[K, V]) Put(key K, value V, size int64) (stored bool) {
	if size < 0 {
		panic("cache: an entry's size is negative")
	}
	if it, held := c.items[key]; held && it.Size == size {
		it.value = value
		c.use(it, 1)
		return true
	} else if held {
		c.evict(it)
	}
	if c.capacity <= 0 || size > c.capacity || !c.policy.Admit(key, size) {
		return false
	}
	for size > c.capacity-c.size {
		victim := c.policy.Victim()
		if victim == nil || c.items[victim.Key] == nil {
			panic("cache: the policy's victim is not an entry of the cache")
		}
		c.evict(c.items[victim.Key])
	}
	if c.items == nil {
		c.items = map[K]*item[K, V]{}
	}
	it := &item[K, V]{Entry[K]{Key: key, Size: size, Count: 1}, value}
	c.items[key] = it
	c.size += size
	c.policy.Add(&it.Entry)
	return true
}

// Remove drops a key and says whether it was there. That is not an eviction.
func (c *Cache[K, V]) Remove(key K) bool {
	it, held := c.items[key]
	if held {
		c.remove(it)
	}
	return held
}

func (c *Cache[K, V]) remove(it *item[K, V]) {
	delete(c.items, it.Key)
	c.size -= it.Size
	c.policy.Remove(&it.Entry)
}

func (c *Cache[K, V]) evict(it *item[K, V]) {
	c.remove(it)
	for _, f := range c.listeners {
		f(it.Key, it.value)
	}
}

// All yields the entries in the policy's order: from the least to the most
// recently used under [LRU] and [LFU], and from the first added to the last under
// [FIFO]. The loop must not go on once it has changed the cache, and Get is a change.
func (c *Cache[K, V]) All() iter.Seq[*Entry[K]] { return c.policy.All() }
