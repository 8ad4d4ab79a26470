package results

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// pairs makes runs of the variants a and b, measured together. b uses 1, 2, 3, ... J more than a's 100.
func pairs(seeds int) (runs []Stored) {
	for seed := 1; seed <= seeds; seed++ {
		for i, name := range []string{"a", "b"} {
			id := fmt.Sprint(name, seed)
			row := Row{Seed: fmt.Sprint(seed), "protocol.name": name, CPUSource: Measured, LabsAtOnce: "2", MarginalJ: fmt.Sprint(100 + i*seed)}
			m := &Manifest{CPU: Measured, WorkloadSHA256: "same", MeasuredFrom: time.Unix(int64(seed), 0)}
			runs = append(runs, Stored{ID: id, Folder: Folder(id), Manifest: m, Summary: Table{Rows: []Row{row}}})
		}
	}
	return runs
}

func TestWhetherJoulesWereMeasuredTogether(t *testing.T) {
	alone := func(runs ...Stored) {
		for _, r := range runs {
			r.Row()[LabsAtOnce] = "1"
		}
	}
	for name, c := range map[string]struct {
		seeds         int
		change        func([]Stored)
		note, warning string
	}{
		// The differences have a deviation of 1, and t is 4.303: 4.303 / √3 = 2.48.
		"together":      {3, func([]Stored) {}, "measured together: each seed's variants ran over the same instants, so the host's noise fell on all alike. Against a, a difference in marginal energy of more than 2.5% would", ""},
		"one seed":      {1, func([]Stored) {}, "It takes two seeds or more", ""},
		"in turn":       {3, func(runs []Stored) { alone(runs...) }, "measured in turn", ""},
		"one resumed":   {3, func(runs []Stored) { alone(runs[3]) }, "only partly", "but not in a2, b2,"},
		"a seed apart":  {3, func(runs []Stored) { alone(runs[4:]...) }, "only partly", "but not in a3, b3,"},
		"two groups":    {1, func(runs []Stored) { runs[1].MeasuredFrom = time.Unix(9, 0) }, "only partly", "but not in a1, b1,"},
		"two dilations": {2, func(runs []Stored) { runs[2].Dilation, runs[3].Dilation = 4, 4 }, "measured together", "dilation 1 (a1, b1) and at 4 (a2, b2)"},
		"an older release": {2, func(runs []Stored) {
			for _, r := range runs {
				delete(r.Row(), LabsAtOnce)
			}
		}, "measured in turn", ""},
	} {
		runs := pairs(c.seeds)
		c.change(runs)
		set := NewSet(t.Context(), runs, []string{"protocol.name"})
		warnings := strings.Join(set.Warnings, "\n")
		if !strings.Contains(strings.Join(set.Notes, "\n"), c.note) || !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("%s: the notes are %q, and the warnings %q", name, set.Notes, set.Warnings)
		}
	}
}
