package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Group is runs that go at the same time, each in a lab of its own, or one run
// that goes alone.
type Group []*experiment.Run

// company is equal for the runs that can measure over the same instants. It is
// empty for one that must go alone. auto says what "together: auto" stands for.
func company(run *experiment.Run, auto bool) string {
	if !run.RealSockets() || run.Together == experiment.Apart || run.Together == experiment.Auto && !auto {
		return ""
	}
	return fmt.Sprint(run.Seed, run.Together, run.Duration, run.Dilation, run.Slurm)
}

// groupBy keeps the order of the runs. One whose key is empty is a group alone.
func groupBy(runs []*experiment.Run, key func(*experiment.Run) string) (groups []Group) {
	index := map[string]int{}
	for _, run := range runs {
		k := key(run)
		if _, seen := index[k]; !seen || k == "" {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], run)
	}
	return groups
}

// Groups says which of some runs go at the same time.
func (s *Sweep) Groups(runs []*experiment.Run) []Group {
	return groupBy(runs, func(run *experiment.Run) string { return s.companies[run] })
}

// adopt puts the choices in force. With none, auto is no dilation and no company.
func (s *Sweep) adopt(chosen *results.Chosen) {
	if s.chosen = chosen; chosen == nil {
		chosen = &results.Chosen{Dilation: 1}
	}
	s.companies = map[*experiment.Run]string{}
	for i := range s.Runs {
		run := &s.Runs[i]
		s.companies[run] = company(run, chosen.Together)
		if run.Dilation == 0 && run.RealSockets() {
			// The first run's setup was checked without the factor.
			run.Dilation, s.first, s.firstWorld = chosen.Dilation, nil, nil
		}
	}
}

// fits says why this machine has no room for all of a group's labs, whose peers
// take so much memory.
func (g Group) fits(memory uint64) error {
	var labs []*experiment.Experiment
	for _, run := range g {
		labs = append(labs, &run.Experiment)
	}
	return emu.Fit(labs, memory)
}

// RunTask runs one group and nothing else. Its error is one line, with each failure.
func (s *Sweep) RunTask(ctx context.Context, g Group) (err error) {
	if len(g) == 1 {
		return s.runOne(ctx, g[0], emu.NewGroup(1)[0], s.Progress)
	}
	var failures []string
	s.runGroup(ctx, g, func(run *experiment.Run, err error) {
		if err != nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			failures = append(failures, run.ID+": "+cause)
		}
	})
	if failures != nil {
		err = errors.New(strings.Join(failures, "; "))
	}
	return cmp.Or(ctx.Err(), err)
}

// runGroup runs a group, and calls ended, one call at a time, for each run that
// began. A run that fails stops no other.
func (s *Sweep) runGroup(ctx context.Context, g Group, ended func(*experiment.Run, error)) {
	// The machine may have less room by now, or be another one.
	if len(g) > 1 && g[0].Together == experiment.Auto {
		if err := g.fits(0); err != nil {
			s.Progress.Say("the variants of seed %d run in turn, since they do not fit together: %v", g[0].Seed, err)
			for alone := range slices.Chunk(g, 1) {
				s.runGroup(ctx, alone, ended)
			}
			return
		}
	}
	if len(g) > 1 {
		s.Progress.Say("seed %d: %d labs are built in turn, and then join and measure together", g[0].Seed, len(g))
	}
	var labs sync.WaitGroup
	var telling sync.Mutex
	for i, member := range emu.NewGroup(len(g)) {
		// Each seed begins with another variant, so that going first favours none.
		run := g[(uint64(i)+g[0].Seed-1)%uint64(len(g))]
		labs.Go(func() {
			defer member.Leave()
			if member.AwaitTurn(ctx) != nil {
				return
			}
			err := s.runOne(ctx, run, member, s.Progress.While(member.Speaks))
			telling.Lock()
			defer telling.Unlock()
			ended(run, err)
		})
	}
	labs.Wait()
}
