package emulate

import (
	"context"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/schedule"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// How many peers do a thing at once. More would only queue for the CPU, which
// skews the RTTs that they measure meanwhile.
const (
	locatingAtOnce = 32
	joiningAtOnce  = 32
)

// each calls begin n times, with at most atOnce calls awaiting their reply, and
// waits for all the replies. It gives up if none comes for so long.
func (e *emulation) each(n, atOnce int, patience time.Duration, what string, begin func(i int)) error {
	stalled := time.NewTimer(patience)
	defer stalled.Stop()
	before := e.replies
	for begun := 0; e.replies-before < n; {
		for ; begun < n && begun-(e.replies-before) < atOnce; begun++ {
			begin(begun)
		}
		select {
		case note := <-e.notes:
			replies := e.replies
			if note(); e.replies > replies {
				stalled.Reset(patience)
				e.progress.Step(e.replies)
			}
		case <-stalled.C:
			return fmt.Errorf("%d peers did not %s within %v", begun-(e.replies-before), what, patience)
		case <-e.ctx.Done():
			return context.Cause(e.ctx)
		}
	}
	return context.Cause(e.ctx)
}

func (e *emulation) phase(name string, steps int) {
	e.replies = 0
	e.progress.Phase(name, steps)
}

func (e *emulation) launchAll() error {
	starters := e.Timeline.Starters
	e.phase(fmt.Sprintf("starting %d peers", len(starters)), len(starters))
	return e.each(len(starters), 2*cap(e.launches), time.Minute, "start", func(i int) { e.launch(starters[i]) })
}

func (e *emulation) locateAll() error {
	starters := e.Timeline.Starters
	e.phase(fmt.Sprintf("probing %d landmarks", e.Topology.Landmarks), len(starters))
	return e.each(len(starters), locatingAtOnce, time.Minute, "find their locId", func(i int) { e.locate(starters[i]) })
}

func (e *emulation) locate(peer int) {
	var locate control.Locate
	for i := range e.Topology.Landmarks {
		locate.Landmarks = append(locate.Landmarks, network.Addr(e.Landmark(i)))
	}
	e.peers[peer].process.send(locate)
}

func (e *emulation) joinAll() error {
	e.phase("joining", len(e.Timeline.Starters))
	for _, wave := range schedule.Waves(e.Timeline.Starters) {
		if err := e.each(len(wave), joiningAtOnce, setup.JoinLimit, "join", func(i int) { e.join(wave[i]) }); err != nil {
			return err
		}
		for _, peer := range wave {
			e.roster.Add(peer)
		}
	}
	return nil
}

func (e *emulation) join(peer int) {
	e.peers[peer].process.send(control.Start{Bootstrap: e.roster.Bootstrap(), Content: e.Scenario.Content(peer)})
}

func (e *emulation) loadAll() error {
	loads := e.Loads()
	if len(loads) == 0 {
		return nil
	}
	e.phase("loading data", len(loads))
	return e.each(len(loads), len(loads), setup.LoadLimit, "load their data", func(i int) {
		e.loading[loads[i].Query.ID] = true
		e.peers[loads[i].Peer].process.send(control.Ask{Query: loads[i].Query})
	})
}
