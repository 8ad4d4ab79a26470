package rulebook

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// askedKept is how many later queries must be left unfinished before one is
// forgotten. A protocol need not finish a query, and memory must not grow.
const askedKept = 1 << 14

// asked holds when each unfinished query began.
type asked struct {
	recent, older map[node.QueryID]time.Duration
}

func (a *asked) add(id node.QueryID, at time.Duration) {
	if a.recent == nil || len(a.recent) >= askedKept {
		a.recent, a.older = map[node.QueryID]time.Duration{}, a.recent
	}
	a.recent[id] = at
}

func (a *asked) has(id node.QueryID) bool {
	_, recent := a.recent[id]
	_, older := a.older[id]
	return recent || older
}

func (a *asked) take(id node.QueryID) (at time.Duration, known bool) {
	if at, known = a.recent[id]; !known {
		at, known = a.older[id]
	}
	delete(a.recent, id)
	delete(a.older, id)
	return at, known
}
