package fetch

import (
	"iter"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// entryBytes is about the memory that an entry takes beside its strings and body.
const entryBytes = 200

// A store is a [node.Cache].
type store struct {
	entries *cache.Cache[string, entry]
	policy  cache.NewPolicy[string]
	now     func() time.Duration
	// countHeaders counts all of an entry's memory, so that a real box's clients
	// cannot fill it with empty answers.
	countHeaders bool
	listeners    []func(key string)
}

type entry struct {
	answer node.Answer
	stored time.Duration
}

func newStore(capacity int64, policy cache.NewPolicy[string], now func() time.Duration) *store {
	s := &store{policy: policy, now: now}
	s.reset(capacity)
	return s
}

func (s *store) reset(capacity int64) {
	s.entries = cache.New[string, entry](capacity, s.policy)
	s.entries.OnEvict(func(key string, _ entry) { s.evicted(key) })
}

func (s *store) evicted(key string) {
	for _, f := range s.listeners {
		f(key)
	}
}

// fresh gives an entry's answer with what remains of its MaxAge, so that passing
// it to another peer does not make it last longer.
func (s *store) fresh(e entry) (node.Answer, bool) {
	if e.answer.MaxAge == 0 {
		return e.answer, true
	}
	if e.answer.MaxAge -= s.now() - e.stored; e.answer.MaxAge <= 0 {
		return node.Answer{}, false
	}
	return e.answer, true
}

func (s *store) Get(key string) (node.Answer, bool) {
	e, held := s.entries.Get(key)
	if !held {
		return node.Answer{}, false
	}
	answer, fresh := s.fresh(e)
	if !fresh {
		s.entries.Remove(key)
		s.evicted(key)
	}
	return answer, fresh
}

func (s *store) Peek(key string) (node.Answer, bool) {
	if e, held := s.entries.Peek(key); held {
		return s.fresh(e)
	}
	return node.Answer{}, false
}

func (s *store) Put(key string, a node.Answer) bool {
	if a.Private || a.MaxAge < 0 {
		return false
	}
	size := len(a.Body)
	if s.countHeaders {
		size += len(key) + len(a.Tag) + len(a.Type) + entryBytes
	}
	return s.entries.Put(key, entry{a, s.now()}, int64(size))
}

func (s *store) Keys() iter.Seq[string] {
	return func(yield func(string) bool) {
		for e := range s.entries.All() {
			if !yield(e.Key) {
				return
			}
		}
	}
}

func (s *store) Remove(key string)          { s.entries.Remove(key) }
func (s *store) Capacity() int64            { return s.entries.Capacity() }
func (s *store) Used() int64                { return s.entries.Size() }
func (s *store) OnEvict(f func(key string)) { s.listeners = append(s.listeners, f) }

func (s *store) Split(bytes int64) node.Cache {
	if s.entries.Len() > 0 {
		panic("Cache.Split: the cache is in use; split it before the first Put")
	}
	bytes = min(max(bytes, 0), s.Capacity())
	s.reset(s.Capacity() - bytes)
	part := newStore(bytes, s.policy, s.now)
	part.countHeaders = s.countHeaders
	return part
}
