package locaware

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
)

func TestSeenKeepsAQueryForALifetimeAndNotForEver(t *testing.T) {
	lifetime := func() time.Duration { return 10 }
	rapid.Check(t, func(t *rapid.T) {
		var s seen
		var now time.Duration
		recorded := map[node.QueryID]time.Duration{}
		for range 100 {
			now += time.Duration(rapid.IntRange(0, 3).Draw(t, "wait"))
			id := node.QueryID(rapid.IntRange(0, 300).Draw(t, "id"))
			at, known := recorded[id]
			isNew := s.first(id, now, lifetime)
			if !known && !isNew || known && now-at <= lifetime() && isNew {
				t.Fatalf("at %d, query %d is new: %t; recorded: %t, at %d", now, id, isNew, known, at)
			}
			if isNew {
				recorded[id] = now
			}
		}
		if s.first(0, now+2*lifetime(), lifetime); len(s.older) > 1 {
			t.Fatalf("%v outlived a long silence", s.older)
		}
	})
}
