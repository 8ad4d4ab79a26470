package report

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A study is one or more results folders, as read for one report.
type study struct {
	ctx context.Context
	// tops are the folders that were named. The manifest is that of the only one,
	// or stands for them all.
	tops     []results.Stored
	manifest *results.Manifest
	// runs have all started. Those that are not complete are in unfinished too.
	runs, unfinished []*run
	unstarted        []string
	// set has the complete runs, and summary their rows.
	set     *results.Set
	summary results.Table
	// variants hold the complete runs. If there are none, each unfinished run
	// that has rows is a variant of its own, so that those are drawn.
	variants []*variant
	// baseline's value of the compared key is what the other values are compared with.
	baseline *variant
	compared string
	shape    Shape
	// labels has the user's text for variants, parts of their names and swept keys.
	labels     map[string]string
	axisLabels []string
	// popular counts the queries of the first variant's first run.
	popular frequent
	// accounts is nil unless the finding is in an operator's units.
	accounts map[*run]*account
	// faults are the files that are missing or damaged.
	faults []string
}

type run struct {
	results.Stored
	// row is the run's summary, and what the report works out itself.
	row results.Row
	// loads is nil if the run has no link_load.csv.
	loads *loads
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
	runs []*run
	// baseline is the variant that this one is compared with, or itself for none.
	baseline *variant
	look     chart.Look
	answers  *answers
	// answersErr says why there are no answers.
	answersErr error
}

func (s *study) onlyRows() bool { return len(s.summary.Rows) == 0 }

func load(ctx context.Context, folders []results.Folder, shape Shape) (*study, error) {
	s := &study{ctx: ctx, shape: shape}
	if err := s.readFolders(folders); err != nil {
		return nil, err
	}
	s.group()
	if !s.onlyRows() {
		if err := s.arrange(); err != nil {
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
		return nil, fmt.Errorf("%s: %w", folders[0], ErrEmpty)
	}
	s.readLoads()
	return s, ctx.Err()
}

// isMetric says whether a summary's column holds a result.
func (s *study) isMetric(column string) bool {
	return !slices.Contains(s.manifest.Swept, column) &&
		!slices.Contains([]string{results.Run, results.Protocol, results.Engine, results.Peers, results.Seed, results.Fidelity, results.CPUSource, results.Warnings, results.Dilation, results.LabsAtOnce}, column)
}

// group makes the variants.
func (s *study) group() {
	byLabel := map[string]*variant{}
	for _, group := range s.set.Variants {
		v := &variant{Variant: group}
		s.variants, byLabel[v.Label] = append(s.variants, v), v
	}
	for _, r := range s.runs {
		if r.Complete() {
			v := byLabel[results.Label(r.row, s.swept())]
			v.runs = append(v.runs, r)
		}
	}
}

// colour gives each variant its look. Where there are too many for a colour each,
// colour follows the first swept key and shape the others.
func (s *study) colour() {
	swept := s.swept()
	var colours, shapes []string
	for i, v := range s.variants {
		if v.look = (chart.Look{Colour: i, Shape: i}); len(swept) > 1 {
			colours, shapes = results.AppendNew(colours, v.Rows[0][swept[0]]), results.AppendNew(shapes, results.Label(v.Rows[0], swept[1:]))
		}
	}
	if len(colours) > 1 && len(colours) <= chart.Colours && len(s.variants) > chart.Colours {
		for _, v := range s.variants {
			v.look = chart.Look{Colour: slices.Index(colours, v.Rows[0][swept[0]]), Shape: slices.Index(shapes, results.Label(v.Rows[0], swept[1:]))}
		}
	}
}

// arrange names, orders and pairs the variants.
func (s *study) arrange() error {
	if err := s.relabel(); err != nil {
		return err
	}
	if err := s.reorder(); err != nil {
		return err
	}
	s.colour()
	return s.choose(s.shape.Baseline, s.shape.By)
}

// swept gives the keys that tell variants apart.
func (s *study) swept() []string { return without(s.manifest.Swept, results.Seed) }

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
