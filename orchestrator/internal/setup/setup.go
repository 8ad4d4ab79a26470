// Package setup turns an experiment into all that an engine needs to run it.
// Whatever can be wrong with the inputs is found here, before anything starts.
package setup

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
	"github.com/peerbed/peerbed/topologies"
)

// A Setup is what one run is given. Nothing changes it once [New] has returned;
// what does change during a run is in its [World].
type Setup struct {
	*experiment.Experiment
	// Described is the topology in a line. Notes are what was assumed of the inputs.
	Described string
	Notes     []string

	Placement *topologies.Placement
	// Spec's hosts are the peers, the landmarks, the probers, the origin and any server.
	Spec network.Spec
	// Longest is a one-way delay that no path between peers exceeds.
	Longest time.Duration
	// Kinds holds the classes of peer, and KindOf each peer's.
	Kinds  []Kind
	KindOf []int
	// Site is nil if the family has no origin.
	Site *origin.Site
	// HostDMIPS is [experiment.Experiment.HostSpeed], so never zero.
	HostDMIPS float64
	// Costs is what a simulated peer's work costs.
	Costs cpumodel.Costs
	// KindCosts, under peer_speed: device, holds the costs that price each kind:
	// Costs, or a calibrated device's own.
	KindCosts []cpumodel.Costs

	Grid     schedule.Grid
	Timeline *schedule.Events
	Surges   []node.Surge
	Codec    *wire.Codec

	// trace is nil if the workload has none.
	trace *dataset.Trace
	day   day
}

// A Kind is a class of peers, or those in none.
type Kind struct {
	experiment.Class
	Profile energy.Profile
}

// Service says whether a peer is a service, and so not measured.
func (s *Setup) Service(peer int) bool { return peer < s.Peers && s.Kinds[s.KindOf[peer]].Service }

// JoinWaves gives the first peers in the order in which they join: role by role, and each role in waves.
func (s *Setup) JoinWaves() (waves [][]int) {
	for _, classes := range s.Roles(s.KindOf) {
		others := func(peer int) bool { return !slices.Contains(classes, s.KindOf[peer]) }
		waves = append(waves, schedule.Waves(slices.DeleteFunc(slices.Clone(s.Timeline.Starters), others))...)
	}
	return waves
}

// New reads and checks a run's inputs. Every error is bad input.
func New(ctx context.Context, run *experiment.Run) (*Setup, *World, error) {
	s := &Setup{Experiment: &run.Experiment, HostDMIPS: run.HostSpeed(), Grid: schedule.NewGrid(&run.Experiment), Notes: slices.Clone(run.Notes)}
	w := &World{setup: s, LocIDs: make([]int, s.Runners())}
	makeScenario := func() error { return s.makeScenario(w) }
	checkTrace := func() error { return s.checkTrace(ctx) }
	planDay := func() error { return s.planDay(ctx) }
	planSleep := func() error { return s.planSleep(ctx) }
	for _, step := range []func() error{s.chooseKinds, s.checkSpeeds, s.notePricing, s.loadCosts, s.loadKindCosts, s.buildNetwork, planDay, s.planEvents, s.checkSetLinks, makeScenario, checkTrace, planSleep} {
		if err := step(); err != nil {
			return nil, nil, run.Blame(err)
		}
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	return s, w, nil
}

func (s *Setup) loadCosts() (err error) {
	if s.Costs, err = cpumodel.Load(s.CPUModel); err != nil {
		return fmt.Errorf("cpu_model: %w", err)
	}
	return nil
}

func (s *Setup) planEvents() (err error) {
	if s.Timeline, err = schedule.NewEvents(s.Experiment, s.KindOf, s.day.sessions); err != nil {
		return err
	}
	if held := s.Timeline.Waiting; held > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d peers are down at first, to wait for a join event", held))
	}
	return nil
}

func (s *Setup) makeScenario(w *World) (err error) {
	family := s.Protocol.Family
	if s.Codec, err = checkedCodec(family); err != nil {
		return fmt.Errorf("protocol.name: family %s: %w", family.Name, err)
	}
	if s.Protocol.Command != nil {
		w.Scenario = noScenario{}
		return s.CheckPrograms(s.KindOf)
	}
	if family.Origin {
		o := s.Origin
		s.Site = &origin.Site{Size: o.Size, Lifetime: o.Lifetime, Think: o.Think, Errors: o.Errors, Down: o.Down}
	}
	if s.Fetches() {
		return s.makeFetchTask(w)
	}
	var items *dataset.Items
	if s.Workload.Items.File != "" {
		if items, err = dataset.OpenItems(s.Workload.Items); err != nil {
			return err
		}
		w.items = items
	}
	if w.Scenario, err = s.Protocol.Params.NewScenario(w); err != nil {
		return err
	}
	if items != nil {
		s.Notes = append(s.Notes, items.Notes()...)
	}
	if surger, ok := w.Scenario.(node.Surger); ok {
		s.Surges = surger.Surges()
	}
	return s.CheckQueries(s.Surges)
}

// checkedCodec refuses message types that would share a column.
func checkedCodec(family *node.Family) (*wire.Codec, error) {
	codec, err := wire.NewCodec(wire.Types(family))
	if err != nil {
		return nil, err
	}
	names := []string{control.Probe}
	for kind := range family.Messages {
		if slices.Contains(names, codec.Name(kind)) {
			return nil, fmt.Errorf("two message types are named %s, and would share a column", codec.Name(kind))
		}
		names = append(names, codec.Name(kind))
	}
	return codec, nil
}

// Arrivals starts the run's queries. The caller closes it.
func (s *Setup) Arrivals() (*schedule.Arrivals, error) {
	return schedule.NewArrivals(s.Experiment, s.Surges, s.trace, s.day.rhythm)
}

// checkTrace reads as much of the trace as the run will.
func (s *Setup) checkTrace(ctx context.Context) (err error) {
	if s.Workload.Trace.File == "" {
		return nil
	}
	if s.trace, err = dataset.LoadTrace(ctx, s.Workload.Trace, s.Warmup+s.Duration); err != nil {
		return err
	}
	if s.Workload.Trace.SizeColumn != "" && !s.Fetches() {
		s.Notes = append(s.Notes, fmt.Sprintf("workload.trace.size_column is checked, but %s does not use the sizes", s.Protocol.Name))
	}
	arrivals, err := s.Arrivals()
	if err != nil {
		return err
	}
	defer arrivals.Close()
	var measured bool
	var sizes traceSizes
	for ctx.Err() == nil {
		a, ok, err := arrivals.Next()
		switch {
		case err != nil:
			return err
		case ok:
			measured = measured || a.At >= 0 && a.Surge == 0
			sizes.add(a, s.Objects.Largest)
		case !measured && s.Workload.Trace.TimeColumn != "":
			return fmt.Errorf("workload.trace: no query of the log falls between %v and %v after the start of the replay, where the measurement is; change warmup, duration or workload.trace.speed", s.Warmup, s.Warmup+s.Duration)
		default:
			s.Notes = slices.Concat(s.Notes, arrivals.Notes(), sizes.notes(s.Experiment))
			return nil
		}
	}
	return ctx.Err()
}
