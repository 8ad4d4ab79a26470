package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// Chosen is what "dilation: auto" and "together: auto" came to. It is kept, so
// that a resumed run and a task on a cluster do as the other runs did.
type Chosen struct {
	Dilation float64 `json:"dilation"`
	Together bool    `json:"together"`
}

// inCompany says whether other labs measured over the same instants.
func (r Stored) inCompany() bool { return r.Row().Number(LabsAtOnce) > 1 }

// instants is equal for the runs that measured together, and for no others.
func (r Stored) instants() string {
	if !r.inCompany() {
		return string(r.Folder)
	}
	return r.Host.Name + " " + r.MeasuredFrom.UTC().Format(time.RFC3339Nano)
}

func (s *Set) measured() []Stored {
	return slices.DeleteFunc(slices.Clone(s.runs), func(r Stored) bool { return r.CPU != Measured })
}

// compareInstants says whether the variants' joules were measured together, and
// how small a difference between them could have been seen.
func (s *Set) compareInstants() {
	runs := s.measured()
	variants := groupBy(runs, func(r Stored) string { return "=" + Label(r.Row(), s.swept) })
	if len(variants) < 2 {
		return
	}
	var how string
	rivals := func(r Stored) string {
		return fmt.Sprint(r.Row()[Seed], " ", max(r.Dilation, 1), " ", r.Row()[workloadCell])
	}
	switch apart := splitUp(runs, rivals); {
	case !slices.ContainsFunc(runs, Stored.inCompany):
		how = "Joules were measured in turn, so a change in the host's speed can look like a difference between variants."
	case len(apart) > 0 || slices.ContainsFunc(variants, sometimesAlone):
		if len(apart) == 0 {
			apart = slices.DeleteFunc(slices.Clone(runs), Stored.inCompany)
		}
		s.warn("joules were measured together in some runs, but not in %s, and CPU time depends on what else the host is doing. "+
			"To measure a seed of a sweep again, delete the %s of all its runs, and use peerbed run --resume -o FOLDER", idsOf(apart), SummaryFile)
		how = "Joules were only partly measured together."
	case len(splitUp(runs, func(r Stored) string { return r.Row()[Seed] })) > 0:
		how = "Joules were measured together only among variants of one duration and dilation that got the same queries."
	default:
		how = "Joules were measured together: each seed's variants ran over the same instants, so the host's noise fell on all alike."
	}
	s.Notes = append(s.Notes, how+s.resolution())
}

// splitUp gives the runs that share a key with others, but not all of their instants.
func splitUp(runs []Stored, key func(Stored) string) (apart []Stored) {
	for _, alike := range groupBy(runs, key) {
		if len(groupBy(alike, Stored.instants)) > 1 {
			apart = append(apart, alike...)
		}
	}
	return apart
}

func sometimesAlone(runs []Stored) bool {
	return len(groupBy(runs, func(r Stored) string { return strconv.FormatBool(r.inCompany()) })) > 1
}

// resolution gives the half-widths of the paired intervals of marginal energy,
// against the first variant that got the same queries at the same dilation.
func (s *Set) resolution() string {
	var shares []float64
	var baselines []string
	comparable := false
	for i, v := range s.Variants {
		first := slices.IndexFunc(s.Variants[:i], func(base Variant) bool {
			return AskedTheSame(base, v) && base.Rows[0][CPUSource] == Measured && base.Rows[0][Dilation] == v.Rows[0][Dilation]
		})
		if first < 0 || v.Rows[0][CPUSource] != Measured {
			continue
		}
		comparable = true
		if d := v.Against(s.Variants[first], MarginalJ); d.Pairs > 1 && d.Base > 0 {
			shares, baselines = append(shares, 100*d.Half/d.Base), AppendNew(baselines, s.Variants[first].Label)
		}
	}
	if !comparable {
		return ""
	} else if len(shares) == 0 {
		return " It takes two seeds or more to tell how small a difference could be seen."
	}
	size := twoDigits(slices.Min(shares)) + "%"
	if most := twoDigits(slices.Max(shares)) + "%"; most != size {
		size += " to " + most + ", by variant,"
	}
	return fmt.Sprintf(" Against %s, a difference in marginal energy of more than %s would have been clear, going by the 95%% interval of the differences paired by seed.",
		strings.Join(AtMost(baselines, 3), " or "), size)
}

// twoDigits rounds up, so as never to claim too fine a measurement.
func twoDigits(x float64) string {
	if x <= 0 {
		return "0"
	}
	places := max(1-int(math.Floor(math.Log10(x))), 0)
	scale := math.Pow10(places)
	return strconv.FormatFloat(math.Ceil(x*scale)/scale, 'f', places, 64)
}

// Against pairs a column of two variants' rows by their seeds.
func (v Variant) Against(baseline Variant, column string) stats.Difference {
	bySeed := map[string]Row{}
	for _, row := range baseline.Rows {
		bySeed[row[Seed]] = row
	}
	var values, bases []float64
	for _, row := range v.Rows {
		values, bases = append(values, row.Number(column)), append(bases, bySeed[row[Seed]].Number(column))
	}
	return stats.Paired(values, bases)
}
