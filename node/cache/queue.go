package cache

import "iter"

// A Queue keeps entries in the order in which they were added. An entry can be
// in one queue at a time. The zero Queue is empty, and is the policy [FIFO].
type Queue[K comparable] struct {
	// oldest starts a ring.
	oldest *Entry[K]
	size   int64
}

// Size is the sum of the entries' sizes.
func (q *Queue[K]) Size() int64 { return q.size }

// Admit admits everything.
func (q *Queue[K]) Admit(K, int64) bool { return true }

// Add makes an entry that is in no queue the newest of this one.
func (q *Queue[K]) Add(e *Entry[K]) {
	q.size += e.Size
	if q.oldest == nil {
		q.oldest, e.older, e.newer = e, e, e
		return
	}
	e.older, e.newer = q.oldest.older, q.oldest
	e.older.newer, e.newer.older = e, e
}

// Use does nothing.
func (q *Queue[K]) Use(*Entry[K]) {}

// Remove takes out an entry that is in this queue.
func (q *Queue[K]) Remove(e *Entry[K]) {
	q.size -= e.Size
	e.older.newer, e.newer.older = e.newer, e.older
	switch {
	case e.newer == e:
		q.oldest = nil
	case q.oldest == e:
		q.oldest = e.newer
	}
	e.older, e.newer = nil, nil
}

// Victim is the oldest entry, or nil.
func (q *Queue[K]) Victim() *Entry[K] { return q.oldest }

// All yields the entries, oldest first.
func (q *Queue[K]) All() iter.Seq[*Entry[K]] {
	return func(yield func(*Entry[K]) bool) {
		for e := q.oldest; e != nil && yield(e); {
			e = q.after(e)
		}
	}
}

// after is the next newer entry, or nil.
func (q *Queue[K]) after(e *Entry[K]) *Entry[K] {
	if e.newer == q.oldest {
		return nil
	}
	return e.newer
}

func (q *Queue[K]) renew(e *Entry[K]) {
	q.Remove(e)
	q.Add(e)
}

// FIFO evicts the entry that was added first.
func FIFO[K comparable](int64) Policy[K] { return new(Queue[K]) }

// LRU evicts the least recently used entry.
func LRU[K comparable](int64) Policy[K] { return new(lru[K]) }

type lru[K comparable] struct{ Queue[K] }

func (p *lru[K]) Use(e *Entry[K]) { p.renew(e) }

// SIEVE (Zhang and others, NSDI 2024) moves a hand from the oldest entry to the
// newest, and evicts the first that has not been used since the hand last passed it.
func SIEVE[K comparable](int64) Policy[K] { return new(sieve[K]) }

// A sieve keeps in an entry's state whether it has been used.
type sieve[K comparable] struct {
	Queue[K]
	// hand is nil when it is to start again from the oldest entry.
	hand *Entry[K]
}

func (p *sieve[K]) Use(e *Entry[K]) { e.state = 1 }

func (p *sieve[K]) Remove(e *Entry[K]) {
	if p.hand == e {
		p.hand = p.after(e)
	}
	p.Queue.Remove(e)
}

func (p *sieve[K]) Victim() *Entry[K] {
	if p.hand == nil {
		p.hand = p.oldest
	}
	for p.hand.state != 0 {
		p.hand.state, p.hand = 0, p.hand.newer
	}
	return p.hand
}
