package results

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/settings"
)

// A Set is complete runs that are read together, with what must be known to
// compare them. The closing table, the report and repricing all start from one.
type Set struct {
	Summary  Table
	Variants []Variant
	// Warnings has those about the runs together, and then the runs' own.
	Warnings []string
	// Notes say how to read the figures.
	Notes []string

	runs  []Stored
	swept []string
}

// NewSet takes runs whose summaries have been read. A warning about the runs
// together counts in the row of each.
func NewSet(ctx context.Context, runs []Stored, swept []string) *Set {
	s := &Set{runs: runs, swept: slices.DeleteFunc(slices.Clone(swept), func(key string) bool { return key == Seed })}
	for _, r := range runs {
		s.Summary.Append(r.Summary)
	}
	s.Variants = Variants(s.Summary, s.swept)
	s.compareWorkloads(ctx)
	s.compareBuilds()
	s.compareInputs()
	s.compareProcessors()
	s.compareEngines()
	s.compareDilations()
	s.compareInstants()
	s.noteTrace()
	s.noteRemark()
	for _, r := range runs {
		r.Row()[Warnings] = strconv.Itoa(len(s.Warnings) + len(r.Warnings))
	}
	s.Summary.Append(Table{Columns: []string{Warnings}})
	s.Warnings = append(s.Warnings, WarningsOf(runs)...)
	return s
}

func (s *Set) warn(format string, args ...any) {
	s.Warnings = AppendNew(s.Warnings, fmt.Sprintf(format, args...))
}

// groupBy groups runs by a key, in the order in which the keys first appear.
// It leaves out the runs whose key is empty.
func groupBy(runs []Stored, key func(Stored) string) (groups [][]Stored) {
	index := map[string]int{}
	for _, r := range runs {
		k := key(r)
		if k == "" {
			continue
		}
		if _, seen := index[k]; !seen {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], r)
	}
	return groups
}

func idsOf(runs []Stored) string {
	ids := make([]string, len(runs))
	for i, r := range runs {
		ids[i] = r.ID
	}
	return strings.Join(AtMost(ids, 6), ", ")
}

// Build names the program that made a run.
func (m *Manifest) Build() string {
	if m.ProgramSHA256 == "" {
		return m.Version
	}
	return fmt.Sprintf("%s (SHA-256 %.12s)", m.Version, m.ProgramSHA256)
}

func (s *Set) compareBuilds() {
	builds := groupBy(s.runs, func(r Stored) string { return r.Build() })
	if len(builds) < 2 {
		return
	}
	newest := slices.MaxFunc(s.runs, func(a, b Stored) int { return a.Started.Compare(b.Started) }).Build()
	var made []string
	for _, runs := range builds {
		made = append(made, runs[0].Build()+" made "+idsOf(runs))
	}
	s.warn("the runs are of different builds, so a mean or a difference may come from a change in the code: %s. "+
		"To run the old ones again, delete the %s of each run that is not of %s, and use peerbed run --resume -o FOLDER",
		strings.Join(made, "; "), SummaryFile, newest)
}

func (s *Set) compareInputs() {
	paths := map[string]string{}
	for _, r := range s.runs {
		maps.Copy(paths, r.Inputs)
	}
	for _, path := range slices.Sorted(maps.Keys(paths)) {
		if versions := groupBy(s.runs, func(r Stored) string { return r.Inputs[path] }); len(versions) > 1 {
			s.warn("the runs read different contents under the name %s: one in %s, another in %s", path, idsOf(versions[0]), idsOf(versions[1]))
		}
	}
}

func (s *Set) compareProcessors() {
	var processors []string
	for _, r := range s.runs {
		if r.CPU == Measured {
			processors = AppendNew(processors, r.Host.CPU)
		}
	}
	if len(processors) > 1 {
		s.warn("CPU time was measured on different processors (%s), so the runs' CPU energy is not comparable", strings.Join(processors, "; "))
	}
}

// compareEngines catches "auto" choosing differently from one seed to the next.
func (s *Set) compareEngines() {
	for _, runs := range s.byVariant() {
		if engines := groupBy(runs, func(r Stored) string { return r.Engine }); len(engines) > 1 {
			a, b := engines[0], engines[1]
			s.warn("one mean mixes runs on %s (%s) and on %s (%s); name the engine in the experiment", a[0].Engine, idsOf(a), b[0].Engine, idsOf(b))
		}
	}
}

// compareDilations warns because a peer that wakes less often pays more for each message.
func (s *Set) compareDilations() {
	factor := func(r Stored) string { return Number(max(r.Dilation, 1)) }
	if groups := groupBy(s.measured(), factor); len(groups) > 1 {
		a, b := groups[0], groups[1]
		s.warn("runs at dilation %s (%s) and at %s (%s) cannot be compared in CPU time or joules, since a message costs more at a higher factor; to compare those, give the experiment one dilation",
			factor(a[0]), idsOf(a), factor(b[0]), idsOf(b))
	}
}

// noteTrace says what an interval leaves out when every seed replays one log.
func (s *Set) noteTrace() {
	for _, runs := range s.byVariant() {
		if len(runs) > 1 && runs[0].replaysTrace() {
			s.Notes = append(s.Notes, "Every seed replays the same trace, so it asks the same keys in the same order. The intervals cover the "+
				"network and the protocol's chances, and leave out how the workload varies: another part of the log may fall far outside them.")
			return
		}
	}
}

func (r Stored) replaysTrace() bool {
	root, err := settings.ReadFile(r.Folder.Path(ExperimentFile))
	if err != nil {
		return false // the report says that the file is missing
	}
	file := root.Get("workload", "trace", "file")
	return file != nil && file.Kind != settings.Null && file.Text != ""
}

// noteRemark gives the first run's remark, if all runs are of one variant and have one.
func (s *Set) noteRemark() {
	switch {
	case len(s.Variants) != 1 || slices.ContainsFunc(s.runs, func(r Stored) bool { return r.Remark == "" }):
	case len(s.runs) == 1:
		s.Notes = append(s.Notes, s.runs[0].Remark)
	default:
		s.Notes = append(s.Notes, "In "+s.runs[0].ID+": "+s.runs[0].Remark)
	}
}

func (s *Set) byVariant() [][]Stored {
	return groupBy(s.runs, func(r Stored) string { return "=" + Label(r.Row(), s.swept) })
}
