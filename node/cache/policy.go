package cache

import "iter"

// A Policy chooses what one cache admits and evicts.
//
// Few policies need all six methods written. An admission rule embeds another
// Policy and replaces Admit. An eviction rule embeds a [Queue], or is a function
// given to [Scored].
type Policy[K comparable] interface {
	// Admit says whether to store a key that is absent. It is asked before
	// anything is evicted. A policy that wraps another ends by asking that one.
	Admit(key K, size int64) bool
	// Add, Use and Remove say what has happened to an entry. Remove is called
	// for a victim too.
	Add(e *Entry[K])
	Use(e *Entry[K])
	Remove(e *Entry[K])
	// Victim names the entry to evict now. The cache is not empty.
	Victim() *Entry[K]
	// All yields every entry, in an order that is the same in every run.
	All() iter.Seq[*Entry[K]]
}

// A NewPolicy makes the policy of one cache. [LRU] and the others are such functions.
type NewPolicy[K comparable] func(capacity int64) Policy[K]

// Names lists the built-in policies, as an experiment names them.
func Names() []string { return []string{"lru", "fifo", "lfu", "sieve", "s3-fifo", "gdsf"} }

// Named returns the built-in policy of that name, or nil.
func Named[K comparable](name string) NewPolicy[K] {
	switch name {
	case "lru":
		return LRU
	case "fifo":
		return FIFO
	case "lfu":
		return LFU
	case "sieve":
		return SIEVE
	case "s3-fifo":
		return S3FIFO
	case "gdsf":
		return GDSF
	}
	return nil
}
