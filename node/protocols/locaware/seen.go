package locaware

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// seen records the recent queries, a bit each. IDs rise with time, so nearly every one
// falls in the newest two blocks.
type seen struct {
	// until is when the older blocks are next forgotten. It is checked on use, to save a timer.
	until time.Duration
	// newest holds an even and an odd block, where they cost no cache miss of their own.
	newest [2]block
	// older is in order of start.
	older []block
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
		s.older = slices.DeleteFunc(s.older, func(b block) bool { return b.latest+keep < now })
	}
	b, bit := s.block(id-id%64), uint64(1)<<(id%64)
	if b.bits&bit != 0 {
		return false
	}
	b.bits, b.latest = b.bits|bit, now
	return true
}

func (s *seen) block(start node.QueryID) *block {
	b := &s.newest[start/64%2]
	switch {
	case start < b.start:
		return s.olderBlock(start)
	case start > b.start:
		if b.bits != 0 {
			*s.olderBlock(b.start) = *b
		}
		*b = block{start: start}
	}
	return b
}

func (s *seen) olderBlock(start node.QueryID) *block {
	i := len(s.older)
	for i > 0 && s.older[i-1].start >= start {
		i--
	}
	if i == len(s.older) || s.older[i].start != start {
		s.older = slices.Insert(s.older, i, block{start: start})
	}
	return &s.older[i]
}
