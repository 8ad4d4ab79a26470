package engine

import (
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// awaited gives the peers whose programs the run waits for, or nil if it lasts its whole duration.
func awaited(s *setup.Setup) map[int]bool {
	if !s.AwaitsDone() || s.Endless {
		return nil
	}
	var peers map[int]bool
	for peer, kind := range s.KindOf {
		if s.Kinds[kind].AwaitDone {
			if peers == nil {
				peers = map[int]bool{}
			}
			peers[peer] = true
		}
	}
	return peers
}

// Done hears that a peer's program has done its work.
func (s *Script) Done(peer int) { delete(s.awaited, peer) }

// awaitNoMore stops waiting for a peer that goes down and never comes back.
func (s *Script) awaitNoMore(e schedule.Event) {
	returns := func(later schedule.Event) bool {
		return later.Kind == schedule.Join && later.Peer == e.Peer && later.At >= e.At
	}
	if s.awaited[e.Peer] && !slices.ContainsFunc(s.setup.Timeline.List, returns) {
		delete(s.awaited, e.Peer)
	}
}

// endIfDone ends the measurement with a window, so that every window is whole.
func (s *Script) endIfDone(i Interval) {
	if s.awaited != nil && len(s.awaited) == 0 && i.EndsWindow && i.Window != Warmup && i.End < s.setup.Grid.Duration {
		s.world.EndedEarly = i.End
	}
}
