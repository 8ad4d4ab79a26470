package runner

import (
	"context"
	"io"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/peerbed/peerbed/internal/machine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// RunHere runs the missing runs on this machine. A group of emulated runs has it to
// itself; simulated ones go in parallel, afterwards. A run that fails stops no other.
func (s *Sweep) RunHere(ctx context.Context) error {
	missing := s.Missing()
	if skipped := len(s.Runs) - len(missing); skipped > 0 {
		s.Progress.Say("%d of %d runs are complete already", skipped, len(s.Runs))
	}
	if s.single() && len(missing) == 1 {
		return s.RunTask(ctx, missing)
	}
	var done atomic.Int64
	report := func(run *experiment.Run, began time.Time, err error) {
		if n := done.Add(1); err == nil {
			s.Progress.Say("[%d/%d] %s is complete after %.1f s", n, len(missing), run.ID, time.Since(began).Seconds())
		} else if ctx.Err() == nil {
			s.Progress.Say("[%d/%d] %s failed: %v", n, len(missing), run.ID, err)
		}
	}
	var simulated []*experiment.Run
	for _, g := range s.Groups(missing) {
		if began := time.Now(); !g[0].RealSockets() {
			simulated = append(simulated, g...)
		} else if ctx.Err() == nil {
			s.runGroup(ctx, g, func(run *experiment.Run, err error) { report(run, began, err) })
		}
	}
	var group errgroup.Group
	jobs, p := s.jobs(simulated), s.Progress
	group.SetLimit(jobs)
	if jobs > 1 {
		s.Progress.Say("simulating %d runs, %d at a time", len(simulated), jobs)
		p = progress.New(io.Discard)
	}
	for _, run := range simulated {
		group.Go(func() error {
			if began := time.Now(); ctx.Err() == nil {
				report(run, began, s.runOne(ctx, run, nil, p))
			}
			return nil
		})
	}
	return group.Wait()
}

func (s *Sweep) jobs(runs []*experiment.Run) int {
	jobs := s.Jobs
	if jobs == 0 {
		jobs = runtime.GOMAXPROCS(0)
		budget := machine.Budget()
		for _, run := range runs {
			jobs = min(jobs, runsThatFit(run, budget))
		}
	}
	return max(min(jobs, len(runs)), 1)
}
