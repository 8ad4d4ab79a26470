package engine

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// A sleeper is a box between falling asleep and being ready again.
type sleeper struct {
	state sleepState
	// queries are its user's, which wait for it.
	queries []node.Query
}

type sleepState uint8

const (
	// A suspended peer keeps its memory, and a stopped one has left.
	suspended sleepState = iota
	stopped
	// A box that has woken may still have to join.
	waking
)

func (s *Script) sleep(e schedule.Event) {
	box := &sleeper{state: suspended}
	// A peer that has not finished joining has nothing to keep.
	if s.setup.Kinds[s.setup.KindOf[e.Peer]].Sleep.KeepCache && s.roster.Has(e.Peer) {
		s.engine.Suspend(e.Peer)
		s.roster.Remove(e.Peer)
	} else {
		box.state, e.Kind = stopped, schedule.Leave
		s.stop(e)
	}
	s.sleepers[e.Peer] = box
}

func (s *Script) wake(peer int) {
	box := s.sleepers[peer]
	if box.state == stopped {
		box.state = waking
		s.start(peer)
		return
	}
	s.engine.Resume(peer, s.roster.Bootstrap())
	s.roster.Add(peer)
	s.release(peer)
}

// release gives a box that is ready the queries that waited for it.
func (s *Script) release(peer int) {
	box := s.sleepers[peer]
	if box == nil || !s.roster.Has(peer) {
		return
	}
	delete(s.sleepers, peer)
	for _, q := range box.queries {
		s.ask(peer, q, "Scenario.Ask")
	}
}

// switchOff carries out a crash or a leave, of a box that may be asleep.
func (s *Script) switchOff(e schedule.Event) {
	box := s.sleepers[e.Peer]
	delete(s.sleepers, e.Peer)
	switch {
	case box == nil || box.state == waking:
		s.stop(e)
	case box.state == suspended:
		e.Kind = schedule.Crash // it has said its goodbyes
		s.stop(e)
	}
}
