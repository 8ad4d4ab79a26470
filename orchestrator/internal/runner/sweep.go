// Package runner runs the runs of an experiment, one or many, into a results
// folder.
package runner

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// A Sweep is an experiment with its folder. If it has only one run, that run's
// files are in the folder itself.
type Sweep struct {
	*experiment.Plan
	Folder   results.Folder
	Progress *progress.Printer
	// Jobs is how many simulated runs go at once. Zero is what the machine bears.
	Jobs int
	// Live, unless nil, makes the one run a live lab.
	Live *emu.Live

	// watcher is set by [Watched.Run].
	watcher record.Watcher

	inputs  inputs
	started time.Time
	// resumed says that an earlier command began the sweep, and so has chosen.
	resumed bool
	chosen  *results.Chosen
	// companies has the same text for the runs of one group; see [company].
	companies map[*experiment.Run]string
	// first is the setup that New built to check the first run, kept to save building it again.
	first      *setup.Setup
	firstWorld *setup.World
	unlock     func()
}

// New checks every variant's inputs, and that it fits this machine. It changes nothing.
func New(ctx context.Context, plan *experiment.Plan, folder results.Folder, p *progress.Printer) (*Sweep, error) {
	return newSweep(ctx, plan, folder, p, true)
}

// NewForCluster is [New] for runs that other machines will do.
func NewForCluster(ctx context.Context, plan *experiment.Plan, folder results.Folder, p *progress.Printer) (*Sweep, error) {
	return newSweep(ctx, plan, folder, p, false)
}

func newSweep(ctx context.Context, plan *experiment.Plan, folder results.Folder, p *progress.Printer, here bool) (*Sweep, error) {
	s := &Sweep{Plan: plan, Folder: folder, Progress: p, started: time.Now(), inputs: stampInputs(plan)}
	// A single run needs no folder for this, and so its setup is built only once.
	if here && s.single() {
		if err := s.settleSpeed(&plan.Runs[0]); err != nil {
			return nil, err
		}
	}
	for i := range plan.Runs {
		if run := &plan.Runs[i]; run.Repeat == plan.Runs[0].Repeat {
			ready, world, err := newSetup(ctx, run, here)
			if err != nil {
				return nil, err
			}
			if i == 0 {
				s.first, s.firstWorld = ready, world
			}
		}
	}
	return s, Abandonable(ctx, s.inputs.hash)
}

// Claim takes the folder for this sweep. Unless the sweep is resumed, it must
// hold no results. The caller calls Release.
func (s *Sweep) Claim(resume bool, families []node.Family) (err error) {
	if err := s.Folder.Make(); err != nil {
		return fmt.Errorf("making the results folder: %w", err)
	}
	if s.unlock, err = s.Folder.Lock(); err != nil {
		return err
	}
	taken := slices.IndexFunc(results.Names(), s.Folder.Has)
	switch {
	case taken < 0:
		if resume {
			s.Progress.Say("%s holds no results to resume, so %s starts there from its beginning", s.Folder, s.Name)
		}
		return nil
	case !s.Folder.Has(results.ManifestFile):
		return fmt.Errorf("%s already holds %s, which the run would replace; name another folder with -o", s.Folder, results.Names()[taken])
	case s.Live != nil:
		return fmt.Errorf("%s already holds results; name another folder with -o", s.Folder)
	case !resume:
		return fmt.Errorf("%s already holds results; name another folder with -o, or finish that experiment with --resume", s.Folder)
	}
	if err := s.sameAsStored(families); err != nil {
		return fmt.Errorf("cannot resume %s: %w", s.Folder, err)
	}
	return nil
}

// Release lets go of the folder.
func (s *Sweep) Release() {
	if s.unlock != nil {
		s.unlock()
	}
}

func (s *Sweep) sameAsStored(families []node.Family) error {
	m, err := s.Folder.ReadManifest()
	if err != nil {
		return err
	}
	if m.Live {
		return errors.New("it holds the rows of a live lab, which a run would replace; name another folder with -o")
	}
	s.started = m.Started
	if !s.Folder.Has(results.ExperimentFile) {
		if s.Folder.Has(results.RunsDir) || s.Folder.Has(results.LatencyFile) {
			return fmt.Errorf("it has lost its %s, so nothing shows that this is the same experiment; put the file back, or run into another folder", results.ExperimentFile)
		}
		return nil // it was killed before any run began
	}
	// Loading it again fills in any key that has been added since.
	stored, err := experiment.Load(s.Folder.Path(results.ExperimentFile), nil, families)
	if err != nil {
		return err
	}
	s.resumed, s.chosen = true, m.Chosen
	s.keepFormerSpeed(stored)
	was, is := rowSettings(stored.YAML), rowSettings(s.YAML)
	for i := range min(len(was), len(is)) {
		// A shipped sweep may have been begun by a release that could not dilate. Having chosen nothing, it stays at 1.
		undilated := m.Chosen == nil && string(was[i]) == "dilation: 1" && string(is[i]) == "dilation: auto"
		if !bytes.Equal(was[i], is[i]) && !undilated {
			return fmt.Errorf("the experiment has changed: it had %q where it now has %q; run it as it was, or into another folder", bytes.TrimSpace(was[i]), bytes.TrimSpace(is[i]))
		}
	}
	if path := s.changedSince(m); path != "" {
		return changedInput(path)
	}
	return nil
}

// changedSince names an input that is not as a stored manifest has it, if there is one.
func (s *Sweep) changedSince(stored *results.Manifest) string {
	for _, path := range slices.Sorted(maps.Keys(s.inputs)) {
		if s.inputs[path].sum != stored.Inputs[path] {
			return path
		}
	}
	return ""
}

func (s *Sweep) single() bool { return len(s.Runs) == 1 }

// FolderOf is where a run's files go.
func (s *Sweep) FolderOf(run *experiment.Run) results.Folder {
	if s.single() {
		return s.Folder
	}
	return s.Folder.Run(run.ID)
}

// completed reads a run that is complete. One whose summary is lost or damaged
// is not, so that a resume runs it again.
func (s *Sweep) completed(run *experiment.Run) (stored results.Stored, ok bool) {
	stored = results.Stored{ID: run.ID, Folder: s.FolderOf(run)}
	var err error
	if stored.Manifest, err = stored.Folder.ReadManifest(); err != nil || !stored.Complete() {
		return stored, false
	}
	if stored.Summary, err = stored.Folder.ReadSummary(nil); err != nil {
		s.Progress.Once(fmt.Sprintf("%s counts as not complete: %v", run.ID, err))
	}
	return stored, err == nil
}

// Missing lists the runs that are not complete, in order.
func (s *Sweep) Missing() []*experiment.Run {
	var missing []*experiment.Run
	for i := range s.Runs {
		if _, ok := s.completed(&s.Runs[i]); !ok {
			missing = append(missing, &s.Runs[i])
		}
	}
	return missing
}

// Begin marks a sweep as running.
func (s *Sweep) Begin() error {
	if s.single() {
		return nil
	}
	if err := s.Folder.WriteManifest(s.manifest()); err != nil {
		return err
	}
	return s.Folder.WriteFile(results.ExperimentFile, s.YAML)
}

// clearRun removes what an unfinished try at a run left, and nothing else. The
// manifest and the experiment stay until they are replaced, so that the folder
// can always be resumed. Slurm's files belong to all tries.
func clearRun(folder results.Folder) (err error) {
	for _, name := range results.Names() {
		if name != results.ManifestFile && name != results.ExperimentFile && name != results.SlurmDir {
			err = errors.Join(err, os.RemoveAll(folder.Path(name)))
		}
	}
	return err
}
