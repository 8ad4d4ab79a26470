package locaware

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// seen is the recent queries, in order of ID. IDs rise with time, so a search
// ends among the last few: one cache miss, where a map took several.
type seen struct {
	queries []sighting
	// until is when the old ones are next forgotten, which thus needs no timer.
	until time.Duration
}

type sighting struct {
	id node.QueryID
	at time.Duration
}

// first records a query for at least a lifetime, and says whether it is new.
func (s *seen) first(id node.QueryID, now time.Duration, lifetime func() time.Duration) bool {
	if now >= s.until {
		keep := lifetime()
		s.until = now + keep
		s.queries = slices.DeleteFunc(s.queries, func(q sighting) bool { return q.at+keep < now })
	}
	i := len(s.queries)
	for ; i > 0 && s.queries[i-1].id >= id; i-- {
		if s.queries[i-1].id == id {
			return false
		}
	}
	s.queries = slices.Insert(s.queries, i, sighting{id, now})
	return true
}
