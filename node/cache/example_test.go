package cache_test

import (
	"fmt"

	"github.com/peerbed/peerbed/node/cache"
)

// secondChance admits a key only when it is offered for the second time.
type secondChance struct {
	cache.Policy[string]
	offered *cache.Cache[string, struct{}]
}

func (p secondChance) Admit(key string, size int64) bool {
	if p.offered.Remove(key) {
		return p.Policy.Admit(key, size)
	}
	p.offered.Put(key, struct{}{}, 1)
	return false
}

func ExamplePolicy() {
	c := cache.New[string, string](1000, func(capacity int64) cache.Policy[string] {
		return secondChance{cache.LRU[string](capacity), cache.New[string, struct{}](100, cache.FIFO)}
	})
	fmt.Println(c.Put("film", "...", 600), c.Put("film", "...", 600))
	// Output: false true
}

func ExampleScored() {
	largestFirst := func(int64) cache.Policy[string] {
		return cache.Scored(func(e *cache.Entry[string]) float64 { return -float64(e.Size) })
	}
	c := cache.New[string, string](1000, largestFirst)
	c.OnEvict(func(key, _ string) { fmt.Println("evicted", key) })
	c.Put("song", "...", 300)
	c.Put("film", "...", 600)
	c.Put("book", "...", 200)
	// Output: evicted film
}
