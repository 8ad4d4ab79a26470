package emu

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/shirou/gopsutil/v3/load"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// How many peers do a thing at once. More would only queue for the CPU, which
// skews the RTTs that they measure meanwhile.
const (
	locatingAtOnce = 32
	joiningAtOnce  = 32
)

// A pace says whether to begin one more, while so many await their reply.
type pace func(waiting int) bool

// paceTick is how often a pace is asked again while nothing happens.
const paceTick = 10 * time.Millisecond

func atMost(n int) pace { return func(waiting int) bool { return waiting < n } }

// whileCPUsAreFree paces joins. One may take a few handshakes or a hundred, and
// if too many queue for the CPU, peers time out and take each other for dead.
func whileCPUsAreFree() pace {
	var looked time.Time
	return func(waiting int) bool {
		if waiting < 2*runtime.NumCPU() {
			return true
		}
		// The last one begun needs a moment to show in the count.
		if waiting >= joiningAtOnce || time.Since(looked) < paceTick/2 {
			return false
		}
		looked = time.Now()
		host, err := load.Misc()
		return err == nil && host.ProcsRunning <= runtime.NumCPU()+1
	}
}

// each calls begin n times, at a pace, and waits for all the replies. It gives
// up if none comes for so long.
func (e *emulation) each(n int, allows pace, patience time.Duration, what string, begin func(i int)) error {
	stalled := time.NewTimer(patience)
	defer stalled.Stop()
	tick := time.NewTicker(paceTick)
	defer tick.Stop()
	before := e.replies
	for begun := 0; e.replies-before < n; {
		for ; begun < n && allows(begun-(e.replies-before)); begun++ {
			begin(begun)
		}
		select {
		case note := <-e.notes:
			replies := e.replies
			if note(); e.replies > replies {
				stalled.Reset(patience)
				e.progress.Step(e.replies)
			}
		case <-tick.C:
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
	return e.each(len(starters), atMost(2*cap(e.launches)), time.Minute, "start", func(i int) { e.launch(starters[i]) })
}

func (e *emulation) locateAll() error {
	starters := e.Timeline.Starters
	e.phase(fmt.Sprintf("probing %d landmarks", e.Topology.Landmarks), len(starters))
	return e.each(len(starters), atMost(locatingAtOnce), time.Minute, "find their locId", func(i int) { e.locate(starters[i]) })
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
		if err := e.each(len(wave), whileCPUsAreFree(), setup.JoinLimit, "join", func(i int) { e.join(wave[i]) }); err != nil {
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
	return e.each(len(loads), atMost(len(loads)), setup.LoadLimit, "load their data", func(i int) {
		e.loading[loads[i].Query.ID] = true
		e.peers[loads[i].Peer].process.send(control.Ask{Query: loads[i].Query})
	})
}
