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

// A Setup is one run, ready to start. It can be run once.
type Setup struct {
	*experiment.Run
	// Described is the topology in a line. Notes are what was assumed of the inputs.
	Described string
	Notes     []string

	Placement *topologies.Placement
	// Spec's hosts are the peers, the landmarks, the probers and the origin.
	Spec network.Spec
	// Kinds holds the classes of peer, and KindOf each peer's.
	Kinds  []Kind
	KindOf []int
	// Site is nil if the family has no origin.
	Site *origin.Site
	// Costs is what a simulated peer's work costs.
	Costs cpumodel.Costs

	Grid     schedule.Grid
	Timeline *schedule.Events
	Scenario node.Scenario
	Codec    *wire.Codec

	// The engine fills these in: each peer's locId, and what the protocols'
	// clock reads at the start of measurement.
	LocIDs []int
	Zero   time.Duration

	items node.Items
}

// A Kind is a class of peers, or those in none.
type Kind struct {
	experiment.Class
	Profile energy.Profile
}

// New reads and checks a run's inputs. Every error is bad input.
func New(ctx context.Context, run *experiment.Run) (*Setup, error) {
	s := &Setup{Run: run, Grid: schedule.NewGrid(&run.Experiment), LocIDs: make([]int, run.Peers)}
	for _, step := range []func() error{s.chooseKinds, s.loadCosts, s.buildNetwork, s.planEvents, s.makeScenario} {
		if err := step(); err != nil {
			return nil, run.Blame(err)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if err := s.checkTrace(ctx); err != nil {
		return nil, run.Blame(err)
	}
	return s, nil
}

func (s *Setup) loadCosts() (err error) {
	if s.Costs, err = cpumodel.Load(s.CPUModel); err != nil {
		return fmt.Errorf("cpu_model: %w", err)
	}
	return nil
}

func (s *Setup) planEvents() (err error) {
	if s.Timeline, err = schedule.NewEvents(&s.Experiment); err != nil {
		return err
	}
	if held := s.Peers - len(s.Timeline.Starters); held > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("the last %d peers are down at first, to wait for a join event", held))
	}
	return nil
}

func (s *Setup) makeScenario() (err error) {
	family := s.Protocol.Family
	if s.Codec, err = checkedCodec(family); err != nil {
		return fmt.Errorf("protocol.name: family %s: %w", family.Name, err)
	}
	if family.Origin {
		o := s.Origin
		s.Site = &origin.Site{Size: o.Size, Lifetime: o.Lifetime, Think: o.Think, Errors: o.Errors, Down: o.Down}
	}
	var items *dataset.Items
	if s.Workload.Items.File != "" {
		if items, err = dataset.OpenItems(s.Workload.Items); err != nil {
			return err
		}
		s.items = items
	}
	if s.Scenario, err = s.Protocol.Params.NewScenario(world{s}); err == nil && items != nil {
		s.Notes = append(s.Notes, items.Notes()...)
	}
	return err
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
	var surges []node.Surge
	if surger, ok := s.Scenario.(node.Surger); ok {
		surges = surger.Surges()
	}
	return schedule.NewArrivals(&s.Experiment, surges)
}

// checkTrace reads as much of the trace as the run will.
func (s *Setup) checkTrace(ctx context.Context) error {
	if s.Workload.Trace.File == "" {
		return nil
	}
	arrivals, err := s.Arrivals()
	if err != nil {
		return err
	}
	defer arrivals.Close()
	measured := false
	for ctx.Err() == nil {
		a, ok, err := arrivals.Next()
		switch {
		case err != nil:
			return err
		case ok:
			measured = measured || a.At >= 0 && a.Surge == 0
		case !measured && s.Workload.Trace.TimeColumn != "":
			return fmt.Errorf("workload.trace: no query of the log falls between %v and %v after its first, where the measurement is; change warmup, duration or workload.trace.speed", s.Warmup, s.Warmup+s.Duration)
		default:
			s.Notes = append(s.Notes, arrivals.Notes()...)
			return nil
		}
	}
	return ctx.Err()
}

// A Load is work that one peer does before the warm-up.
type Load struct {
	Peer  int
	Query node.Query
}

// Loads lists that work; see [node.Loader]. A peer that is down at first has
// its part done by another. The IDs are 1 to the number of loads.
func (s *Setup) Loads() []Load {
	loader, ok := s.Scenario.(node.Loader)
	if !ok {
		return nil
	}
	var loads []Load
	for peer := range s.Peers {
		if data := loader.Load(peer); data != nil {
			starters := s.Timeline.Starters
			loads = append(loads, Load{starters[peer%len(starters)], node.Query{ID: node.QueryID(len(loads) + 1), Data: data}})
		}
	}
	return loads
}

// JoinLimit is how long a wave of joins may take, and LoadLimit how long loading
// may go without one peer finishing, on the engine's clock.
const (
	JoinLimit = 2 * time.Minute
	LoadLimit = 10 * time.Minute
)
