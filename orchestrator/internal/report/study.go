package report

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A study is a results folder, as read for one report.
type study struct {
	ctx      context.Context
	folder   results.Folder
	manifest *results.Manifest
	// runs have all started. Those that are not complete are in unfinished too.
	runs, unfinished []*run
	unstarted        []string
	// summary has the complete runs' rows.
	summary results.Table
	// variants hold the complete runs. If there are none, each unfinished run
	// that has rows is a variant of its own, so that those are drawn.
	variants []*variant
	baseline *variant
	// popular counts the queries of the first variant's first run.
	popular frequent
	// faults are the files that are missing or damaged.
	faults []string
}

type run struct {
	results.Stored
	// row is the run's summary, and what the report works out itself.
	row results.Row
}

// matches checks a file's total against the summary's, if the run has one.
func (r *run) matches(name, what string, found, wanted float64) error {
	if !r.Complete() || math.Abs(found-wanted) < 0.5 {
		return nil
	}
	return fmt.Errorf("%s holds %.0f %s, but summary.csv counts %.0f", r.Folder.Path(name), found, what, wanted)
}

type variant struct {
	results.Variant
	runs    []*run
	look    chart.Look
	answers *answers
	// answersErr says why there are no answers.
	answersErr error
}

func (s *study) onlyRows() bool { return len(s.summary.Rows) == 0 }

func load(ctx context.Context, folder results.Folder, baseline string) (*study, error) {
	m, err := folder.ReadManifest()
	if err != nil {
		return nil, err
	}
	stored, unstarted, err := folder.Started(m)
	if err != nil {
		return nil, err
	}
	s := &study{ctx: ctx, folder: folder, manifest: m, unstarted: unstarted}
	for _, one := range stored {
		r := &run{Stored: one}
		s.runs = append(s.runs, r)
		if !r.Complete() {
			s.unfinished, r.row = append(s.unfinished, r), results.Row{}
		} else if err := s.readSummary(r); err != nil {
			return nil, err
		}
	}
	s.group()
	if !s.onlyRows() {
		if err := s.choose(baseline); err != nil {
			return nil, err
		}
	}
	for _, v := range s.variants {
		s.readAnswers(v)
	}
	for _, r := range s.unfinished {
		s.readUnfinished(r)
	}
	if len(s.variants) == 0 && len(s.faults) > 0 {
		return nil, errors.New(s.faults[0])
	} else if len(s.variants) == 0 {
		return nil, fmt.Errorf("%s: %w", folder, ErrEmpty)
	}
	return s, ctx.Err()
}

// isMetric says whether a summary's column holds a result.
func (s *study) isMetric(column string) bool {
	return !slices.Contains(s.manifest.Swept, column) &&
		!slices.Contains([]string{results.Run, results.Protocol, results.Engine, results.Peers, results.Seed, results.Fidelity, results.CPUSource}, column)
}

func (s *study) readSummary(r *run) error {
	table, err := r.Folder.ReadSummary(func(row *results.Reader) {
		for _, column := range []string{results.Seed, results.Peers, results.Queries, results.IdleJ, results.CPUJ, results.NetJ, results.MarginalJ, results.CoreJ} {
			row.Amount(column)
		}
		// These may be empty: a program's messages are not seen, and it may report no query.
		for _, column := range slices.Concat([]string{results.Protocol, results.Messages, results.SuccessRate, results.MarginalJPerQuery}, s.manifest.Swept, row.Columns) {
			if row.Text(column); s.isMetric(column) {
				row.Number(column)
			}
		}
	})
	if err == nil {
		r.row = table.Rows[0]
		r.row[messagesPerQuery] = results.Number(r.row.Number(results.Messages) / r.row.Number(results.Queries))
		s.summary.Append(table)
	}
	return err
}

// group makes the variants. Where several keys are swept, colour follows the
// first and shape the others.
func (s *study) group() {
	swept := s.swept()
	var colours, shapes []string
	byLabel := map[string]*variant{}
	for i, group := range results.Variants(s.summary, swept) {
		v := &variant{Variant: group, look: chart.Look{Colour: i, Shape: i}}
		s.variants, byLabel[v.Label] = append(s.variants, v), v
		if len(swept) > 1 {
			colours, shapes = results.AppendNew(colours, v.Rows[0][swept[0]]), results.AppendNew(shapes, results.Label(v.Rows[0], swept[1:]))
		}
	}
	for _, r := range s.runs {
		if !r.Complete() {
			continue
		}
		v := byLabel[results.Label(r.row, swept)]
		v.runs = append(v.runs, r)
		if len(colours) > 1 && len(colours) <= chart.Colours && len(s.variants) > chart.Colours {
			v.look = chart.Look{Colour: slices.Index(colours, r.row[swept[0]]), Shape: slices.Index(shapes, results.Label(r.row, swept[1:]))}
		}
	}
}

// swept gives the keys that tell variants apart.
func (s *study) swept() []string { return without(s.manifest.Swept, results.Seed) }

func (s *study) choose(baseline string) error {
	var labels []string
	for _, v := range s.variants {
		if baseline == "" || v.Label == baseline {
			s.baseline = v
			return nil
		}
		labels = append(labels, text.Quote(v.Label))
	}
	return fmt.Errorf("--baseline: no complete run is of variant %s; choose from %s", text.Quote(baseline), strings.Join(atMost(labels, 30), ", "))
}

// fault notes an error in reading a run's file, and returns it. A file that an
// unfinished run never got to write is no fault.
func (s *study) fault(r *run, err error) error {
	var missing *fs.PathError
	if errors.Is(err, fs.ErrNotExist) && errors.As(err, &missing) {
		if !r.Complete() {
			return fmt.Errorf("the run did not get as far as %s", filepath.Base(missing.Path))
		}
		err = fmt.Errorf("%s is missing", missing.Path)
	}
	if err != nil {
		s.faults = results.AppendNew(s.faults, err.Error())
	}
	return err
}

func without(list []string, item string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(s string) bool { return s == item })
}

func atMost(list []string, n int) []string {
	if len(list) <= n {
		return list
	}
	return append(list[:n:n], fmt.Sprintf("and %d more", len(list)-n))
}
