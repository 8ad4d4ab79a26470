package mesh

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/addrs"
	"github.com/peerbed/peerbed/node/internal/jitter"
)

// A few peers that own links only to each other lose none of their own when they are cut
// off from the rest. So, after a loss, a peer sends a scout message to count the peers
// that it can reach. If it finds too few, the peer links to an acquaintance that the
// scout did not see.
const (
	// largeEnough is a number of peers that hardly ever own links only among themselves.
	largeEnough = 16
	// scoutDelay lets the ordinary repairs finish first.
	scoutDelay = 8 * time.Second
)

func (r *Random[T]) scoutLater() {
	if r.scouting == nil {
		r.scouting = r.env.After(jitter.Around(r.env, scoutDelay), func() {
			r.scouting = nil
			r.scout(meshScout{})
		})
	}
}

func (r *Random[T]) scout(s meshScout) {
	self := r.env.Addr()
	s.Seen = addrs.With(s.Seen, self)
	unseen := 0
	var next node.Addr
	for _, l := range r.neighbours {
		if !slices.Contains(s.Seen, l.Addr) {
			unseen, next = unseen+1, l.Addr
		}
	}
	switch last := len(s.Trail) - 1; {
	case len(s.Seen)+unseen >= largeEnough:
	case unseen > 0:
		r.env.Send(next, meshScout{s.Seen, append(slices.Clip(s.Trail), self)})
	case last >= 0:
		r.env.Send(s.Trail[last], meshScout{s.Seen, s.Trail[:last]})
	default:
		r.bridge(slices.DeleteFunc(slices.Clone(r.known), func(a node.Addr) bool { return slices.Contains(s.Seen, a) }))
	}
}

// bridge links to the first of some outsiders that answers. It closes no link in
// return, since any of them may be what holds the island together.
func (r *Random[T]) bridge(outsiders []node.Addr) {
	if last := len(outsiders) - 1; last >= 0 {
		r.Open(outsiders[last], nil, func(ok bool) {
			if !ok {
				r.bridge(outsiders[:last])
			}
		})
	}
}
