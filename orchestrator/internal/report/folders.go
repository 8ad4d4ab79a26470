package report

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// readFolders reads the manifests and summaries. Several folders are read as
// one sweep, whose first key is the folder.
func (s *study) readFolders(folders []results.Folder) error {
	for i, name := range shortNames(folders) {
		m, err := folders[i].ReadManifest()
		if err != nil {
			return err
		}
		s.tops = append(s.tops, results.Stored{ID: name, Folder: folders[i], Manifest: m})
	}
	if s.manifest = s.tops[0].Manifest; len(s.tops) > 1 {
		s.manifest = joined(s.tops)
	}
	for _, top := range s.tops {
		if err := s.readRuns(top); err != nil {
			return err
		}
	}
	var complete []results.Stored
	for _, r := range s.runs {
		if r.Complete() {
			complete = append(complete, r.Stored)
		}
	}
	s.set = results.NewSet(s.ctx, complete, s.manifest.Swept)
	s.summary = s.set.Summary
	return nil
}

func (s *study) readRuns(top results.Stored) error {
	stored, unstarted, err := top.Folder.Started(top.Manifest)
	if err != nil {
		return err
	}
	several := len(s.tops) > 1
	for _, id := range unstarted {
		if several {
			id = path.Join(top.ID, id)
		}
		s.unstarted = append(s.unstarted, id)
	}
	earlier := s.runs
	for _, one := range stored {
		r := &run{Stored: one, row: results.Row{}}
		if i := slices.IndexFunc(earlier, r.sameFolder); i >= 0 {
			return fmt.Errorf("%s and %s are the same run; name it once", earlier[i].Folder, r.Folder)
		}
		s.runs = append(s.runs, r)
		if !r.Complete() {
			s.unfinished = append(s.unfinished, r)
		} else if err := s.readSummary(r, top.Swept); err != nil {
			return err
		}
		if several {
			r.row[results.FolderKey], r.ID = text.Cell(top.ID), top.ID
			if len(top.Runs) > 0 {
				r.ID = path.Join(top.ID, one.ID)
			}
		}
	}
	return nil
}

func (r *run) sameFolder(other *run) bool {
	a, errA := os.Stat(string(r.Folder))
	b, errB := os.Stat(string(other.Folder))
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// shortNames names folders by the last part of their paths, unless two would be alike.
func shortNames(folders []results.Folder) []string {
	var short, whole []string
	for _, folder := range folders {
		whole = append(whole, filepath.Clean(string(folder)))
		short = results.AppendNew(short, filepath.Base(string(folder)))
	}
	if len(short) < len(whole) {
		return whole
	}
	return short
}

// joined makes the manifest of a sweep that held the runs of all the folders.
func joined(tops []results.Stored) *results.Manifest {
	m := &results.Manifest{Status: results.Complete, Started: tops[0].Started, Swept: []string{results.FolderKey}, Inputs: map[string]string{}}
	var names []string
	for _, top := range tops {
		names = append(names, top.ID)
		m.Swept = results.AppendNew(m.Swept, top.Swept...)
		maps.Copy(m.Inputs, top.Inputs)
		if m.Runs = append(m.Runs, top.Runs...); len(top.Runs) == 0 {
			m.Runs = append(m.Runs, top.ID)
		}
	}
	m.Name = strings.Join(names, ", ")
	return m
}

// experiments gives the text of each folder's experiment.yaml.
func (s *study) experiments() string {
	var texts []string
	for _, top := range s.tops {
		yaml, err := os.ReadFile(top.Folder.Path(results.ExperimentFile))
		if err != nil {
			yaml = []byte(err.Error())
		}
		if len(s.tops) > 1 {
			yaml = fmt.Appendf(nil, "--- # %s\n%s", top.ID, yaml)
		}
		texts = append(texts, string(yaml))
	}
	return strings.Join(texts, "\n")
}

func (s *study) readSummary(r *run, swept []string) (err error) {
	r.Summary, err = r.Folder.ReadSummary(func(row *results.Reader) {
		for _, column := range []string{results.Seed, results.Peers, results.Queries, results.IdleJ, results.CPUJ, results.NetJ, results.MarginalJ, results.CoreJ} {
			row.Amount(column)
		}
		// These may be empty: a program's messages are not seen, and it may report no query.
		for _, column := range slices.Concat([]string{results.Protocol, results.Messages, results.SuccessRate, results.MarginalJPerQuery}, swept, row.Columns) {
			if row.Text(column); s.isMetric(column) {
				row.Number(column)
			}
		}
	})
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is missing; peerbed run --resume runs that run again", r.Folder.Path(results.SummaryFile))
	} else if err != nil {
		return err
	}
	r.row = r.Row()
	r.row[messagesPerQuery] = results.Number(r.row.Number(results.Messages) / r.row.Number(results.Queries))
	addShares(r.row)
	return nil
}
