package runner

import (
	"context"
	"fmt"
	"io"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// A Watched is one simulated run that is to be done under a watcher, into a scratch folder.
type Watched struct{ sweep *Sweep }

// NewWatched checks the inputs of a plan's first run. Every error is bad input.
func NewWatched(ctx context.Context, plan *experiment.Plan, scratch results.Folder) (Watched, error) {
	one := &experiment.Plan{Name: plan.Name, YAML: plan.Runs[0].YAML, Runs: plan.Runs[:1]}
	s, err := New(ctx, one, scratch, progress.New(io.Discard))
	return Watched{s}, err
}

// Setup is what the run will be given. It must be asked for before Run.
func (w Watched) Setup() *setup.Setup { return w.sweep.first }

// Run does the run just as "peerbed run" would, in place of any that the folder holds.
func (w Watched) Run(ctx context.Context, watcher record.Watcher, p *progress.Printer) error {
	w.sweep.watcher = watcher
	return w.sweep.runOne(ctx, &w.sweep.Runs[0], nil, p)
}

// Compare says what differs from a stored run. Another input is an error, and
// another program may or may not change the run.
func (w Watched) Compare(stored *results.Manifest) (sameProgram bool, err error) {
	if path := w.sweep.changedSince(stored); path != "" {
		return false, fmt.Errorf("%s has changed since the run, so the run cannot be simulated again; put the file back as it was", path)
	}
	sum, _ := programSum() // empty for a program that may be run but not read
	return sum != "" && sum == stored.ProgramSHA256, nil
}
