package locaware

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// seen is the recent queries, a bit each, in order of ID. IDs rise with time, so
// a search ends in the last block or two, and the sets of 10,000 peers fit the
// processor's cache.
type seen struct {
	blocks []block
	// until is when the old ones are next forgotten, which thus needs no timer.
	until time.Duration
}

// A block covers the 64 IDs from start on, and is forgotten as a whole.
type block struct {
	start node.QueryID
	bits  uint64
	// latest is when a bit was last set.
	latest time.Duration
}

// first records a query for at least a lifetime, and says whether it is new.
func (s *seen) first(id node.QueryID, now time.Duration, lifetime func() time.Duration) bool {
	if now >= s.until {
		keep := lifetime()
		s.until = now + keep
		s.blocks = slices.DeleteFunc(s.blocks, func(b block) bool { return b.latest+keep < now })
	}
	start, bit := id-id%64, uint64(1)<<(id%64)
	i := len(s.blocks)
	for i > 0 && s.blocks[i-1].start >= start {
		i--
	}
	if i == len(s.blocks) || s.blocks[i].start != start {
		s.blocks = slices.Insert(s.blocks, i, block{start: start})
	}
	b := &s.blocks[i]
	if b.bits&bit != 0 {
		return false
	}
	b.bits, b.latest = b.bits|bit, now
	return true
}
