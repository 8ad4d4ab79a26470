package runner

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/sim"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// A Machine is where the runs on real sockets will go.
type Machine struct {
	Cores int
	// Remote says that it is not this one, so that its room cannot be checked here.
	Remote bool
}

// Here is this machine.
func Here() Machine { return Machine{Cores: runtime.NumCPU()} }

// Choose settles "dilation: auto" and "together: auto" for all runs. A sweep that
// is resumed keeps what it chose. Every error is bad input.
func (s *Sweep) Choose(ctx context.Context, machine Machine) error {
	// The variants of one seed stand for those of all.
	var variants []*experiment.Run
	for i := range s.Runs {
		if run := &s.Runs[i]; run.RealSockets() && run.Seed == s.Runs[0].Seed {
			variants = append(variants, run)
		}
	}
	open := slices.DeleteFunc(groupBy(variants, func(run *experiment.Run) string { return company(run, true) }), func(g Group) bool {
		return g[0].Dilation != 0 && (len(g) == 1 || g[0].Together != experiment.Auto)
	})
	chosen := s.chosen
	if len(open) > 0 && !s.resumed {
		var err error
		if chosen, err = s.choose(ctx, variants, machine); err != nil {
			return err
		}
	}
	s.adopt(chosen)
	for _, g := range s.Groups(variants) {
		if len(g) > 1 && g[0].Together != experiment.Auto && !machine.Remote {
			if err := g.fits(0); err != nil {
				return g[0].Blame(fmt.Errorf("together: %d labs do not fit this machine at once; set it to auto or false\n%w", len(g), err))
			}
		}
	}
	if chosen == nil || chosen.Dilation == 1 {
		return nil
	}
	// A slower network may be beyond what a lab can shape.
	for _, run := range variants {
		if _, _, err := setup.New(ctx, run); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sweep) choose(ctx context.Context, variants []*experiment.Run, machine Machine) (*results.Chosen, error) {
	if slices.ContainsFunc(variants, func(run *experiment.Run) bool { return run.Protocol.Command != nil }) {
		s.Progress.Say("a command's load cannot be predicted, so auto neither dilates time nor runs variants together")
		return &results.Chosen{Dilation: 1}, nil
	}
	p := planner{Machine: machine, variants: variants, forecasts: map[*experiment.Run]sim.Forecast{}}
	s.Progress.Phase("predicting the load on sim", len(variants))
	var remarks []string
	for i, run := range variants {
		f, err := predict(ctx, run)
		if ctx.Err() != nil {
			s.Progress.Abandon()
			return nil, ctx.Err()
		} else if err != nil {
			// It may well fail in its lab too, which must stop no other run.
			cause, _, _ := strings.Cut(err.Error(), "\n")
			remarks = append(remarks, fmt.Sprintf("the load of %s is left out, since it fails on sim: %s", run.ID, cause))
		} else if f.Covered < run.Warmup+run.Duration {
			remarks = append(remarks, fmt.Sprintf("the load of %s is predicted from its first %s alone", run.ID, text.FormatDuration(f.Covered)))
		}
		p.forecasts[run] = f
		s.Progress.Step(i + 1)
	}
	s.Progress.Done()
	best, why := p.best()
	seeds := len(slices.DeleteFunc(s.Missing(), func(run *experiment.Run) bool { return !run.RealSockets() })) / len(variants)
	for _, line := range slices.Concat(remarks, why, []string{p.duration(best, seeds)}) {
		s.Progress.Say("  %s", line)
	}
	return &best.Chosen, nil
}

// predict simulates a run that is meant for real sockets.
func predict(ctx context.Context, run *experiment.Run) (f sim.Forecast, err error) {
	defer catchPanic(&err)
	simulated := *run
	simulated.Engine, simulated.Endless = "sim", false
	ready, world, err := setup.New(ctx, &simulated)
	if err != nil {
		return f, err
	}
	arrivals, err := ready.Arrivals()
	if err != nil {
		return f, err
	}
	defer arrivals.Close()
	err = withinMemory(ctx, func(ctx context.Context) (err error) {
		f, err = sim.Predict(ctx, engine.Run{Setup: ready, World: world, Arrivals: arrivals, Progress: progress.New(io.Discard)})
		return err
	})
	return f, err
}
