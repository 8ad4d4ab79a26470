package locaware

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
)

// An index is the response index RI, with the counting filter of its keywords.
type index struct {
	*protocol
	// entries run from the stalest name to the one cached last.
	entries []*entry
	// size is the addresses in all entries.
	size     int
	counters bloom.Counters
	// changes is the names added and removed since the filter was last sent.
	changes int
}

// An entry is RI⟨f⟩. Its hints are in order of caching time, and those of one
// locId are RI⟨f⟩⟨locId⟩.
type entry struct {
	name  keywords
	hints []hint
}

// A hint may be wrong: its peer may be down, or may never have got the file.
type hint struct {
	provider
	cached time.Duration
}

func (x *index) find(name keywords) *entry {
	for _, e := range x.entries {
		if e.name == name {
			return e
		}
	}
	return nil
}

// match gives the freshest entry that satisfies a query with a provider other
// than its requester.
func (x *index) match(words keywords, requester node.Addr) *entry {
	for _, e := range slices.Backward(x.entries) {
		if e.name.Satisfies(words) && (len(e.hints) > 1 || e.hints[0].Addr != requester) {
			return e
		}
	}
	return nil
}

// offer is lines 7 to 12 of Algorithm 1, for a response that lists some providers
// already: the newest of the requester's locId, then others at random. One place
// is kept for those others, in case a whole locality is cut off.
func (x *index) offer(e *entry, requester provider, listed int, rng *rand.Rand) []provider {
	room := 1 - listed
	if x.scheme.replicas {
		room = x.Providers - listed
	}
	var near, others []provider
	for _, h := range slices.Backward(e.hints) {
		switch {
		case h.Addr == requester.Addr:
		case x.usesLocIDs() && h.LocID == requester.LocID:
			near = append(near, h.provider)
		default:
			others = append(others, h.provider)
		}
	}
	if len(others) > 0 && room > 1 {
		near = near[:min(len(near), room-1)]
	}
	rng.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	offered := append(near, others...)
	return offered[:min(len(offered), room)]
}

// add caches providers of a file. DiCAS keeps the first that it ever hears of (§3.3).
func (x *index) add(name keywords, providers []provider, now time.Duration) {
	if len(providers) == 0 || x.MaxNames == 0 || x.MaxMemo == 0 {
		return
	}
	e := x.find(name)
	if e == nil {
		e = &entry{name: name}
		x.count(name, bloom.Counters.Add)
	}
	x.entries = append(slices.DeleteFunc(x.entries, func(other *entry) bool { return other == e }), e)
	x.size -= len(e.hints)
	for _, p := range providers {
		if x.scheme.replicas || len(e.hints) == 0 {
			e.hints = append(slices.DeleteFunc(e.hints, func(h hint) bool { return h.Addr == p.Addr }), hint{p, now})
		}
	}
	x.size += len(e.hints)

	// The filter is sized for so many names, which a limit on addresses does not ensure.
	if len(x.entries) > x.MaxNames {
		x.remove(0)
	}
	if x.size > x.MaxMemo {
		x.cleanUp()
	}
}

// cleanUp is the two phases of "Controlling the Cache Size". The paper gives the
// second no amount, so it drops one address at a time until the index fits.
func (x *index) cleanUp() {
	for _, e := range x.entries {
		for i := len(e.hints) - 1; i >= 0; i-- {
			if e.laterInLoc(i) >= 2 {
				e.hints = slices.Delete(e.hints, i, i+1)
				x.size--
			}
		}
	}
	for x.size > x.MaxMemo {
		widest, most := 0, 0
		for i, e := range x.entries {
			if n := e.locIDs(); n > most {
				widest, most = i, n
			}
		}
		e := x.entries[widest]
		e.hints = slices.Delete(e.hints, 0, 1)
		x.size--
		if len(e.hints) == 0 {
			x.remove(widest)
		}
	}
}

// laterInLoc counts the hints that are newer than the i-th and share its locId.
func (e *entry) laterInLoc(i int) (n int) {
	for _, h := range e.hints[i+1:] {
		if h.LocID == e.hints[i].LocID {
			n++
		}
	}
	return n
}

func (e *entry) locIDs() (n int) {
	for i := range e.hints {
		if e.laterInLoc(i) == 0 {
			n++
		}
	}
	return n
}

func (x *index) remove(i int) {
	e := x.entries[i]
	x.entries = slices.Delete(x.entries, i, i+1)
	x.size -= len(e.hints)
	x.count(e.name, bloom.Counters.Remove)
}

// count adds a name's keywords to the filter, or removes them.
func (x *index) count(name keywords, change func(bloom.Counters, bloom.Key, int)) {
	if !x.usesFilters() {
		return
	}
	if x.counters == nil {
		x.counters = bloom.NewCounters(x.FilterBits)
	}
	x.changes++
	for word := range name.All() {
		change(x.counters, bloom.KeyOf(word), x.Hashes)
	}
}

// filter is BF as neighbours get it. It has no bytes until a name has been cached.
func (x *index) filter() bloom.Filter { return x.counters.Filter() }
