// Package sim runs an experiment in virtual time, on package simnet.
package sim

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// stride is how far the clock moves between looks at what the run waits for.
const stride = 20 * time.Millisecond

// A simulation is the [engine.Engine] of one run.
type simulation struct {
	engine.Run
	ctx    context.Context
	script *engine.Script
	net    *simnet.Net
	// used holds each peer's totals at the last reading.
	used []simnet.Usage
	// readings is filled anew for each interval.
	readings []record.Reading
	err      error

	// mu is held outside the simulated network, and running is set inside it; see guard.go.
	mu      sync.Mutex
	running bool
}

// Run simulates a run into its recorder.
func Run(ctx context.Context, run engine.Run) (out record.Outcome, err error) {
	began := time.Now()
	s := &simulation{Run: run, ctx: ctx}
	if err := s.build(run.Script(s), run.Recorder.Extend); err != nil {
		return out, err
	}
	out.Setup = time.Since(began)
	err = s.guard(func() error {
		if err := s.prepare(); err != nil {
			return err
		}
		if err := s.Recorder.Hosts(func(int) int { return 0 }); err != nil {
			return err
		}
		out.Join = time.Since(began) - out.Setup
		if err := s.measure(); err != nil {
			return err
		}
		out.Notes = append(out.Notes, s.rangeWarnings()...)
		return nil
	})
	return out, err
}

// build makes the network, for a script to lead. A forecast comes this way too, and has no recorder.
func (s *simulation) build(script *engine.Script, extend func(peer int, id node.QueryID)) (err error) {
	setup := s.Setup
	s.script, s.used, s.readings = script, make([]simnet.Usage, setup.Runners()), make([]record.Reading, setup.Runners())
	s.net, err = simnet.New(simnet.Config{
		Spec: setup.Spec, Peers: setup.Runners(), Seed: setup.Seed, Messages: wire.Types(setup.Protocol.Family), Protocol: setup.Protocol.Peer(),
		Connections: setup.Connections, SendTimeout: setup.SendTimeout, Costs: deviceCosts(setup),
		Origin: setup.Site, OriginHost: setup.OriginHost(), OriginTimeout: setup.Origin.Timeout,
		Ready:     func(peer int) { s.fromNetwork(func() { s.script.Ready(peer) }) },
		Extended:  func(peer int, id node.QueryID) { s.fromNetwork(func() { extend(peer, id) }) },
		Cancelled: s.ctx.Err, Journal: s.journal(), Disorder: setup.Reorder,
		Finished: func(peer int, id node.QueryID, r node.Result) {
			s.fromNetwork(func() { s.script.Finished(peer, id, r) })
		},
	})
	return err
}

func (s *simulation) prepare() error {
	for _, phase := range []func() error{s.script.Join, s.script.Load} {
		if err := phase(); err != nil {
			return err
		}
		if err := s.step(0); err != nil {
			return err
		}
	}
	return nil
}

// step moves the clock on, and says what went wrong meanwhile.
func (s *simulation) step(d time.Duration) error {
	s.inNetwork(func() { s.net.RunUntil(s.net.Now() + d) })
	return s.failure()
}

func (s *simulation) failure() error { return cmp.Or(s.ctx.Err(), s.err, s.net.Err()) }

func (s *simulation) measure() error {
	warmup, length := s.Setup.Warmup, s.Setup.Warmup+s.Setup.Duration
	s.script.Measure(s.net.Now()+warmup, s.Arrivals)
	s.Progress.Phase(fmt.Sprintf("simulating %v", length), int(length/time.Second))
	// Steps are short enough to answer Ctrl-C, and few enough to cost nothing.
	step := max(time.Duration(min(1000/s.Setup.Workload.Rate, 1)*float64(time.Second)), stride)
	for flushed := time.Now(); !s.Recorder.Over(s.net.Now() - s.World.Zero); {
		if err := s.step(step); err != nil {
			return err
		}
		now := s.net.Now() - s.World.Zero
		s.Recorder.Advance(now)
		if time.Since(flushed) > time.Second {
			if err := s.Recorder.Flush(); err != nil {
				return err
			}
			flushed = time.Now()
			s.Progress.Step(int(min(now+warmup, length) / time.Second))
		}
	}
	return nil
}

// Await begins all tasks at once, since virtual CPUs are never short.
func (s *simulation) Await(stage *engine.Stage) error {
	for task := range stage.Tasks {
		if stage.Begin(task); s.failure() != nil {
			return s.failure()
		}
	}
	for done, moved := stage.Done, s.net.Now(); stage.Done < stage.Tasks; {
		if err := s.step(stride); err != nil {
			return err
		}
		if stage.Done > done {
			done, moved = stage.Done, s.net.Now()
		} else if s.net.Now() > moved+stage.Patience {
			return stage.Stalled(stage.Tasks)
		}
	}
	return nil
}

func (s *simulation) At(at time.Duration, f func()) {
	s.net.At(s.World.Zero+at, func() { s.fromNetwork(f) })
}
func (s *simulation) Ask(peer int, q node.Query) { s.inNetwork(func() { s.net.Ask(peer, q) }) }
func (s *simulation) Partition(sides []int)      { s.net.Partition(sides) }
func (s *simulation) Fail(cause error)           { s.err = cmp.Or(s.err, cause) }

func (s *simulation) SetLink(peer int, link network.Link) { s.net.SetLink(peer, link) }

func (s *simulation) Start(peer int) {
	rtts := make([]time.Duration, s.Setup.Topology.Landmarks)
	for i := range rtts {
		rtts[i] = s.net.Landmark(peer, s.Setup.Landmark(i), network.LandmarkProbes)
	}
	locID := network.LocID(rtts)
	bootstrap, content := s.script.Admit(peer, locID)
	s.inNetwork(func() { s.net.Start(peer, locID, bootstrap, content) })
}

func (s *simulation) Stop(e schedule.Event) {
	if e.Kind == schedule.Crash {
		s.net.Crash(e.Peer)
	} else {
		s.inNetwork(func() { s.net.Leave(e.Peer) })
	}
}

func (s *simulation) Soon(f func())    { s.net.At(s.net.Now(), func() { s.fromNetwork(f) }) }
func (s *simulation) Suspend(peer int) { s.inNetwork(func() { s.net.Suspend(peer) }) }

func (s *simulation) Resume(peer int, bootstrap []node.Addr) {
	s.inNetwork(func() { s.net.Resume(peer, bootstrap) })
}
