package hplr

import (
	"math"
	"slices"

	"github.com/peerbed/peerbed/node/cache"
)

// A store is the objects that a peer can serve.
type store struct {
	owned []object
	// cached keeps 1/p of Eq. 5 for each copy. The entry's count is f.
	cached *cache.Cache[object, *rarity]
	policy replacement
	gamma  float64
}

// rarity is the inverse of an object's estimated popularity.
type rarity float64

// A replacement chooses what a full cache evicts.
type replacement struct {
	order cache.NewPolicy[object]
	// scored evicts by Eq. 8, and leaves only ties to the order.
	scored bool
}

var replacements = map[string]replacement{
	"lru":  {order: cache.LRU[object]},
	"lfu":  {order: cache.LFU[object]},
	"hplr": {order: cache.LRU[object], scored: true},
}

func newStore(owned []object, size int, policy replacement, gamma float64) store {
	return store{owned: owned, cached: cache.New[object, *rarity](int64(size), policy.order), policy: policy, gamma: gamma}
}

// serve looks an object up for a query, which counts as a request of a copy.
func (s *store) serve(o object) (cached, ok bool) {
	if slices.Contains(s.owned, o) {
		return false, true
	}
	_, ok = s.cached.Get(o)
	return ok, ok
}

// has looks an object up without counting a request.
func (s *store) has(o object) bool {
	_, cached := s.cached.Peek(o)
	return cached || slices.Contains(s.owned, o)
}

// admit is Algorithm 5, but evicts only from a full cache. It says whether the
// copy is a new one.
func (s *store) admit(o object, r rarity) bool {
	if _, ok := s.serve(o); ok {
		return false
	}
	if s.policy.scored && s.cached.Size() == s.cached.Capacity() {
		s.cached.Remove(s.leastWorth())
	}
	return s.cached.Put(o, &r, 1)
}

// leastWorth has the lowest P of Eq. 8. The paper calls P a replacement
// probability, but it is a score for keeping.
func (s *store) leastWorth() object {
	var requests, rarities float64
	for e := range s.cached.All() {
		requests += float64(e.Count)
		rarities += s.rarity(e.Key)
	}
	var victim object
	least := math.Inf(1)
	for e := range s.cached.All() {
		worth := s.gamma*float64(e.Count)/requests + (1-s.gamma)*s.rarity(e.Key)/rarities
		if worth < least {
			victim, least = e.Key, worth
		}
	}
	return victim
}

func (s *store) rarity(o object) float64 {
	r, _ := s.cached.Peek(o)
	return float64(*r)
}

// rate records a copy's rarity, if the copy is still there.
func (s *store) rate(o object, r rarity) {
	if old, ok := s.cached.Peek(o); ok {
		*old = r
	}
}

func (s *store) copies() []object {
	all := make([]object, 0, s.cached.Len())
	for e := range s.cached.All() {
		all = append(all, e.Key)
	}
	return all
}
