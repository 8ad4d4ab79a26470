package runner

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// Fingerprint covers all that decides the rows: this program, the runs'
// settings and their input files.
func (s *Sweep) Fingerprint() (string, error) {
	program, err := programSum()
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	fmt.Fprintln(hash, program, s.manifest().Inputs, s.chosen) // fmt sorts a map
	for i := range s.Runs {
		fmt.Fprintf(hash, "%s %q\n", s.Runs[i].ID, rowSettings(s.Runs[i].YAML))
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// rowSettings gives an experiment's lines without the slurm block, which says only
// where the runs go.
func rowSettings(yaml []byte) (lines [][]byte) {
	skip := false
	for line := range bytes.SplitSeq(yaml, []byte("\n")) {
		if skip = bytes.HasPrefix(line, []byte("slurm:")) || skip && bytes.HasPrefix(line, []byte(" ")); !skip {
			lines = append(lines, line)
		}
	}
	return lines
}

// Join gives a sweep that another process has checked and claimed, so that this
// one can do some of its runs. The fingerprint is that process's.
func Join(plan *experiment.Plan, folder results.Folder, fingerprint string, p *progress.Printer) (s *Sweep, err error) {
	s = &Sweep{Plan: plan, Folder: folder, Progress: p, inputs: stampInputs(plan)}
	if err := s.inputs.hash(); err != nil {
		return nil, err
	}
	if submitted, err := folder.ReadManifest(); err == nil {
		if path := s.changedSince(submitted); path != "" {
			return nil, fmt.Errorf("%s has changed since the run was submitted", path)
		}
		s.chosen = submitted.Chosen
	}
	s.adopt(s.chosen)
	own, err := s.Fingerprint()
	if err == nil && own != fingerprint {
		err = errors.New("the peerbed program, the experiment or one of its input files has changed since the run was submitted")
	}
	return s, err
}

// Announce writes run.json and experiment.yaml for a single run that is about to
// be handed to another process. For a sweep, Begin has written them.
func (s *Sweep) Announce() error {
	if !s.single() {
		return nil
	}
	if !s.Folder.Has(results.ManifestFile) {
		if err := s.Folder.WriteManifest(s.manifest()); err != nil {
			return err
		}
	}
	return s.Folder.WriteFile(results.ExperimentFile, s.YAML)
}

// Withdraw undoes Begin and Announce in a folder that held no results before.
func (s *Sweep) Withdraw() {
	for _, name := range []string{results.SlurmDir, results.ExperimentFile, results.ManifestFile} {
		_ = os.RemoveAll(s.Folder.Path(name)) // what stays can be resumed
	}
}

// Lose records in a run's run.json why its process ended. It does nothing if
// the run is complete, or was cancelled before it began.
func (s *Sweep) Lose(run *experiment.Run, cause error) error {
	folder, cancelled := s.FolderOf(run), errors.Is(cause, context.Canceled)
	m, err := folder.ReadManifest()
	_, complete := s.completed(run)
	switch {
	case err != nil && cancelled, complete:
		return nil
	case err != nil:
		m = s.manifest()
		m.Runs, m.Engine = nil, run.Engine
	}
	if m.Status, m.Error, m.Ended = results.Failed, cause.Error(), time.Now(); cancelled {
		m.Status, m.Error = results.Interrupted, ""
	}
	return cmp.Or(folder.Make(), folder.WriteManifest(m))
}
