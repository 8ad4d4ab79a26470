package nearby

import (
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// A store tells apart two kinds of chunk in the peer's cache. An original is the
// one that the network relies on, and a copy only makes a chunk quicker to get.
// If popular chunks' copies could fill every cache, the origin would have to send
// all others. So in a full cache, copies have only a share. Beyond that rule,
// cache.policy chooses what goes.
type store struct {
	env node.FetchEnv
	// copyBytes is the copies' share.
	copyBytes int64
	// originals and copies hold no bodies, only the order of use.
	originals, copies *holdings
	// filled says that the cache has been full.
	filled bool
	// dropped hears of each chunk that has left the cache.
	dropped func(key string, h *holding)
	// rescue, unless nil, may move an original elsewhere to make room. It says whether it did.
	rescue func(key string, h *holding) bool
}

type holdings = cache.Cache[string, *holding]

type holding struct {
	size     int
	original bool
	used     time.Duration
	// indexedAt is the peer whose index lists this chunk, or zero.
	indexedAt node.Addr
}

func newStore(env node.FetchEnv, copies float64, dropped func(string, *holding)) *store {
	s := &store{
		env: env, copyBytes: int64(copies * float64(env.Cache().Capacity())), dropped: dropped,
		originals: cache.New[string, *holding](math.MaxInt64, cache.LRU),
		copies:    cache.New[string, *holding](math.MaxInt64, cache.LRU),
	}
	env.Cache().OnEvict(s.drop)
	return s
}

// find gives nil for a chunk that is not held.
func (s *store) find(key string) *holding {
	h, ok := s.originals.Peek(key)
	if !ok {
		h, _ = s.copies.Peek(key)
	}
	return h
}

func (s *store) used(key string) {
	if h := s.find(key); h != nil {
		h.used = s.env.Now()
		s.originals.Use(key, 1)
		s.copies.Use(key, 1)
	}
}

// put says whether the cache kept the chunk.
func (s *store) put(key string, a node.Answer, h *holding) bool {
	c, size := s.env.Cache(), int64(len(a.Body))
	if size > c.Capacity() {
		return false
	}
	s.remove(key)
	kind, incoming := s.copies, size
	if h.original {
		kind, incoming = s.originals, 0
	}
	for c.Used()+size > c.Capacity() {
		s.filled = true
		oldCopy, copyHeld := oldest(s.copies)
		oldOriginal, originalHeld := oldest(s.originals)
		if s.copies.Size()+incoming > s.copyBytes {
			if copyHeld == nil {
				return false
			}
			s.drop(oldCopy)
			c.Remove(oldCopy)
		} else if s.rescue == nil || originalHeld == nil || copyHeld != nil && copyHeld.used < originalHeld.used || !s.rescue(oldOriginal, originalHeld) {
			break
		}
	}
	if !c.Put(key, a) {
		return false
	}
	h.size, h.used = len(a.Body), s.env.Now()
	kind.Put(key, h, size)
	return true
}

// remove takes a chunk out of the cache, and tells nobody.
func (s *store) remove(key string) {
	s.env.Cache().Remove(key)
	s.originals.Remove(key)
	s.copies.Remove(key)
}

func (s *store) drop(key string) {
	if h := s.find(key); h != nil {
		s.originals.Remove(key)
		s.copies.Remove(key)
		s.dropped(key, h)
	}
}

// each visits all chunks, in an order that repeats.
func (s *store) each(visit func(key string, h *holding)) {
	for _, kind := range []*holdings{s.originals, s.copies} {
		for e := range kind.All() {
			visit(e.Key, s.find(e.Key))
		}
	}
}

// oldest gives the least recently used chunk, or nil.
func oldest(kind *holdings) (string, *holding) {
	for e := range kind.All() {
		h, _ := kind.Peek(e.Key)
		return e.Key, h
	}
	return "", nil
}

// keep stores what a retrieval brought. A lookup lists its asker as a holder in
// advance, so there is a change for the index only if that has turned out wrong.
func (s *store) keep(r *retrieval, a *node.Answer, self holder) (c change, needed bool) {
	self.Keeps = r.fetching || slices.ContainsFunc(r.parts, func(p receivedPart) bool { return p.Keep })
	if a == nil || !s.put(r.key, *a, &holding{original: self.Keeps}) {
		return removal(r.key, self.Addr), true
	}
	return change{Key: r.key, Size: len(a.Body), Holder: self}, self.Keeps != r.missed || r.size != len(a.Body)
}

// lifetime estimates how long a chunk stays after its last use.
func (s *store) lifetime(born time.Duration) time.Duration {
	now, c := s.env.Now(), s.env.Cache()
	if !s.filled {
		return time.Duration(float64(now-born) * min(float64(c.Capacity())/float64(max(c.Used(), 1)), 1000))
	}
	_, h := oldest(s.copies)
	if h == nil {
		_, h = oldest(s.originals)
	}
	if h == nil {
		return 0
	}
	return now - h.used
}
