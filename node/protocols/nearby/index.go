package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// A holder is a peer that has a chunk, or has asked for it and soon will.
type holder struct {
	Addr  node.Addr
	LocID int
	// Uplink is in bytes a second, or 0 if it has not been measured.
	Uplink int
	// Since is the start of the peer's retrieval, or 0 if that is known to be over.
	Since time.Duration
	// Keeps says that the peer's chunk is the original, and not a copy.
	Keeps bool
	// Via, in the ring's index, is a peer with open connections to both the index and the holder, or zero.
	Via node.Addr
}

// A change adds a holder to a chunk's record, or with Gone takes it out.
type change struct {
	Key    string
	Size   int
	Holder holder
	Gone   bool
}

// An indexUpdate carries changes to an index.
type indexUpdate struct {
	Changes []change
	// RingHops is 0 for the index of a circle or the tracker. On the way to the ring's it counts from 1.
	RingHops uint8
	News     *news
}

// A record lists a chunk's holders, from the first to be added.
type record struct {
	size    int
	holders []listing
}

type listing struct {
	holder
	// free is when the holder should be done with what it was last given to do.
	free time.Duration
}

// An index says who holds which chunks. When it is full, it forgets the chunk
// that was least recently changed.
type index struct {
	*cache.Cache[string, *record]
	maxHolders int
}

func newIndex(maxChunks int64, maxHolders int) index {
	return index{cache.New[string, *record](maxChunks, cache.LRU), maxHolders}
}

// find never returns nil. The record of an unknown chunk is empty.
func (ix index) find(key string) *record {
	if r, ok := ix.Peek(key); ok {
		return r
	}
	return &record{}
}

func (ix index) apply(c change) {
	r := ix.find(c.Key)
	i := r.place(c.Holder.Addr)
	switch {
	case c.Gone && i < 0:
		return
	case c.Gone:
		r.holders = slices.Delete(r.holders, i, i+1)
	case i >= 0:
		r.holders[i].holder = c.Holder
	default:
		if len(r.holders) == ix.maxHolders {
			// The oldest copy is the likeliest to be evicted next.
			i := max(slices.IndexFunc(r.holders, func(l listing) bool { return !l.Keeps }), 0)
			r.holders = slices.Delete(r.holders, i, i+1)
		}
		r.holders = append(r.holders, listing{holder: c.Holder})
	}
	if c.Size > 0 {
		r.size = c.Size
	}
	if len(r.holders) == 0 {
		ix.Remove(c.Key)
	} else {
		ix.Put(c.Key, r, 1)
	}
}

// collect gives a change that would add each listing for which pick is true.
func (ix index) collect(pick func(key string, h holder) bool) []change {
	var changes []change
	for e := range ix.All() {
		r := ix.find(e.Key)
		for _, l := range r.holders {
			if pick(e.Key, l.holder) {
				changes = append(changes, change{Key: e.Key, Size: r.size, Holder: l.holder})
			}
		}
	}
	return changes
}

func removal(key string, a node.Addr) change {
	return change{Key: key, Holder: holder{Addr: a}, Gone: true}
}

func (r *record) place(a node.Addr) int {
	return slices.IndexFunc(r.holders, func(l listing) bool { return l.Addr == a })
}

// delegate is the holder that stands for a whole circle on the ring: the one
// with the original, or else the first. It is zero if there are no holders.
func (r *record) delegate() holder {
	if len(r.holders) == 0 {
		return holder{}
	}
	return r.holders[max(slices.IndexFunc(r.holders, func(l listing) bool { return l.Keeps }), 0)].holder
}
