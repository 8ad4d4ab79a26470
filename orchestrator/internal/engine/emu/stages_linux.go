package emu

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/shirou/gopsutil/v3/load"

	"github.com/peerbed/peerbed/orchestrator/internal/engine"
)

// How many peers do a thing at once. More would only queue for the CPU, which
// skews the RTTs that they measure meanwhile.
const (
	locatingAtOnce = 32
	joiningAtOnce  = 32
)

// A pace says whether to begin one more task, while so many are under way.
type pace func(waiting int) bool

// paceTick is how often a pace is asked again while nothing happens.
const paceTick = 10 * time.Millisecond

func atMost(n int) pace { return func(waiting int) bool { return waiting < n } }

// whileCPUsAreFree paces joins. One may take a few handshakes or a hundred, and
// if too many queue for the CPU, peers time out and take each other for dead.
// The labs that join at the same time share the least number.
func whileCPUsAreFree(labs int) pace {
	var looked time.Time
	return func(waiting int) bool {
		if waiting < max(2*runtime.NumCPU()/labs, 1) {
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

func (e *emulation) Await(stage *engine.Stage) error {
	if stage.Joining {
		return e.awaitAt(whileCPUsAreFree(e.member.present()), stage)
	}
	return e.awaitAt(atMost(stage.Tasks), stage)
}

func (e *emulation) awaitAt(allows pace, stage *engine.Stage) error {
	stalled := time.NewTimer(e.dilation.Wall(stage.Patience))
	defer stalled.Stop()
	tick := time.NewTicker(paceTick)
	defer tick.Stop()
	for begun := 0; stage.Done < stage.Tasks; {
		for ; begun < stage.Tasks && allows(begun-stage.Done); begun++ {
			stage.Begin(begun)
		}
		select {
		case call := <-e.calls:
			done := stage.Done
			if call(); stage.Done > done {
				stalled.Reset(e.dilation.Wall(stage.Patience))
			}
		case <-tick.C:
		case <-stalled.C:
			return stage.Stalled(begun)
		case <-e.ctx.Done():
			return context.Cause(e.ctx)
		}
	}
	return context.Cause(e.ctx)
}

// Starting processes and probing landmarks each disturb the other and the
// joins, so the first peers all do one before any does the next.
func (e *emulation) launchAll() error {
	return e.prepareAll(fmt.Sprintf("starting %d peers", len(e.Setup.Timeline.Starters)), "start", 2*cap(e.launches), e.launch)
}

func (e *emulation) locateAll() error {
	return e.prepareAll(fmt.Sprintf("probing %d landmarks", e.Setup.Topology.Landmarks), "find their locId", locatingAtOnce, e.locate)
}

// moveOn ends the lab's turn, and waits until its group lets it begin a stage.
func (e *emulation) moveOn(next stage) error {
	e.member.reach(next)
	return e.member.await(e.ctx, e.calls)
}

func (e *emulation) joinAll() error {
	e.Progress.Done()
	if err := e.moveOn(joining); err != nil {
		return err
	}
	return e.script.Join()
}

func (e *emulation) loadAll() error {
	e.Progress.Done()
	if err := e.moveOn(loading); err != nil {
		return err
	}
	if err := e.script.Load(); err != nil {
		return err
	}
	e.Progress.Done()
	return nil
}

func (e *emulation) prepareAll(phase, verb string, atOnce int, begin func(peer int)) error {
	starters := e.Setup.FirstStarted()
	e.Progress.Phase(phase, len(starters))
	e.preparing = &engine.Stage{Verb: verb, Tasks: len(starters), Patience: e.Setup.Patience(time.Minute), Begin: func(i int) { begin(starters[i]) }}
	defer func() { e.preparing = nil }()
	return e.awaitAt(atMost(atOnce), e.preparing)
}

// prepared counts a peer's task as done if the first peers are being prepared.
// Otherwise the peer has joined later, and goes on to its next task alone.
func (e *emulation) prepared(peer int, next func(peer int)) {
	if e.preparing == nil {
		next(peer)
		return
	}
	e.preparing.Done++
	e.Progress.Step(e.preparing.Done)
}
