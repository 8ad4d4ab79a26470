// Package sim runs an experiment on the sim engine.
package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// stride is how far the clock moves between looks at what the run waits for.
const stride = 20 * time.Millisecond

type simulation struct {
	*setup.Setup
	ctx      context.Context
	net      *simnet.Net
	rec      *record.Recorder
	progress *progress.Printer
	roster   *schedule.Roster

	// joining counts the peers of the wave that are not ready.
	joining int
	// loading holds the peer of each load that has not finished.
	loading map[node.QueryID]int
	meters  []meter
	err     error
}

// Run simulates a run into its recorder.
func Run(ctx context.Context, s *setup.Setup, rec *record.Recorder, p *progress.Printer) (out record.Outcome, err error) {
	began := time.Now()
	sim := &simulation{
		Setup: s, ctx: ctx, rec: rec, progress: p, meters: make([]meter, s.Peers),
		roster: schedule.NewRoster(s.Peers, seed.Rand(s.Seed, "bootstrap")), loading: map[node.QueryID]int{},
	}
	sim.net, err = simnet.New(simnet.Config{
		Spec: s.Spec, Peers: s.Peers, Seed: s.Seed, Messages: wire.Types(s.Protocol.Family), Protocol: s.Protocol.Params,
		Connections: s.Connections, SendTimeout: s.SendTimeout,
		Origin: s.Site, OriginHost: s.OriginHost(), OriginTimeout: s.Origin.Timeout,
		Ready: sim.ready, Finished: sim.finished,
	})
	if err != nil {
		return out, err
	}
	out.Setup = time.Since(began)
	if err := sim.join(); err != nil {
		return out, err
	}
	if err := sim.load(); err != nil {
		return out, err
	}
	out.Join = time.Since(began) - out.Setup
	if err := rec.Hosts(func(int) int { return 0 }); err != nil {
		return out, err
	}
	return out, sim.measure()
}

// step moves the clock on, and says what went wrong meanwhile.
func (s *simulation) step(d time.Duration) error {
	s.net.RunUntil(s.net.Now() + d)
	for _, err := range [...]error{s.ctx.Err(), s.net.Err(), s.err} {
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *simulation) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *simulation) start(peer int) {
	rtts := make([]time.Duration, s.Topology.Landmarks)
	for i := range rtts {
		rtts[i] = s.net.Landmark(peer, s.Landmark(i), network.LandmarkProbes)
	}
	s.LocIDs[peer] = network.LocID(rtts)
	s.meters[peer].switchOn(s.net.Now())
	s.net.Start(peer, s.LocIDs[peer], s.roster.Bootstrap(), s.Scenario.Content(peer))
}

func (s *simulation) ready(peer int) {
	if s.joining > 0 {
		s.joining--
	} else {
		s.roster.Add(peer)
	}
}

func (s *simulation) finished(peer int, id node.QueryID, r node.Result) {
	if _, isLoad := s.loading[id]; !isLoad {
		s.rec.Finish(peer, id, r, s.net.Now()-s.Zero)
		return
	}
	delete(s.loading, id)
	if r.Outcome != node.OK {
		s.fail(fmt.Errorf("peer %d could not load its data into the overlay", peer))
	}
}

func (s *simulation) join() error {
	s.progress.Phase(fmt.Sprintf("joining %d peers", len(s.Timeline.Starters)), len(s.Timeline.Starters))
	joined := 0
	for _, wave := range schedule.Waves(s.Timeline.Starters) {
		s.joining = len(wave)
		for _, peer := range wave {
			s.start(peer)
		}
		for limit := s.net.Now() + setup.JoinLimit; s.joining > 0; {
			if err := s.step(stride); err != nil {
				return err
			}
			if s.net.Now() > limit {
				return fmt.Errorf("%d peers had not joined after %v of simulated time", s.joining, setup.JoinLimit)
			}
			s.progress.Step(joined + len(wave) - s.joining)
		}
		for _, peer := range wave {
			s.roster.Add(peer)
		}
		joined += len(wave)
	}
	return s.step(0)
}

func (s *simulation) load() error {
	loads := s.Loads()
	if len(loads) == 0 {
		return nil
	}
	s.progress.Phase("loading data", len(loads))
	for _, l := range loads {
		s.loading[l.Query.ID] = l.Peer
		s.net.Peer(l.Peer).Query(l.Query)
	}
	for left, moved := len(loads), s.net.Now(); len(s.loading) > 0; {
		if err := s.step(stride); err != nil {
			return err
		}
		if len(s.loading) < left {
			left, moved = len(s.loading), s.net.Now()
		} else if s.net.Now() > moved+setup.LoadLimit {
			return fmt.Errorf("%d peers had not loaded their data after %v of simulated time", left, setup.LoadLimit)
		}
		s.progress.Step(len(loads) - left)
	}
	return s.step(0)
}
