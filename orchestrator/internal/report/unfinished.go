package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// readUnfinished adds up the rows of a run that has no summary.
func (s *study) readUnfinished(r *run) {
	v := &variant{
		Variant: results.Variant{Label: r.ID + " (partial)", Rows: []results.Row{r.row}},
		runs:    []*run{r}, look: chart.Look{Colour: len(s.variants), Shape: len(s.variants)},
	}
	s.readAnswers(v)
	var idle, cpu, net, awake, until float64
	err := r.Folder.Read(results.EnergyFile).Each(s.ctx, func(row *results.Reader) {
		idle, cpu, net = idle+row.Amount(results.IdleJ), cpu+row.Amount(results.CPUJ), net+row.Amount(results.NetJ)
		if slices.Contains(row.Columns, results.AwakeJ) {
			awake += row.Amount(results.AwakeJ)
		}
		until = max(until, row.Amount(results.TimeS)+row.Amount(results.IntervalS))
	})
	if s.fault(r, err) == nil && until > 0 {
		for column, x := range map[string]float64{results.IdleJ: idle, results.CPUJ: cpu, results.NetJ: net, results.AwakeJ: awake, results.MarginalJ: cpu + net + awake, energyUntil: until} {
			r.row[column] = results.Number(x)
		}
	}
	if s.onlyRows() && (v.answers.queries > 0 || r.row[energyUntil] != "") {
		s.variants = append(s.variants, v)
	}
}

// ending says how an incomplete run or sweep ended.
func ending(m *results.Manifest) string {
	switch {
	case m.Live && m.Status == results.Interrupted:
		return "was ended"
	case m.Status == results.Running:
		return "was killed, or is still running"
	case m.Status == results.Failed:
		cause, _, _ := strings.Cut(m.Error, "\n")
		return "failed (" + clip(cause, 300) + ")"
	}
	return "was " + m.Status
}

// partial is the warning that heads the report of anything but a whole experiment.
func (s *study) partial() string {
	const rest = " To run what is missing, use peerbed run --resume -o with this folder."
	if len(s.unfinished)+len(s.unstarted) == 0 {
		return ""
	} else if s.manifest.Live {
		return fmt.Sprintf("This is a live lab, which %s. It had no set length, so what follows is what its rows hold, "+
			"the traffic of any commands on its peers included.", ending(s.manifest))
	} else if len(s.manifest.Runs) == 0 {
		return fmt.Sprintf("The run %s. What follows is what its rows hold, and not the result of a whole run.", ending(s.manifest)) + rest
	}
	use := "The finding and the plots use only those."
	if s.onlyRows() {
		use = "The plots show the rows of unfinished runs, which cannot be compared."
	}
	how := "is not whole"
	if s.manifest.Status != results.Complete {
		how = ending(s.manifest)
	}
	return fmt.Sprintf("The sweep %s. Complete runs: %d of %d. %s", how, len(s.summary.Rows), len(s.manifest.Runs), use) + rest
}

func (s *study) unfinishedRuns() table {
	shown := []metric{
		{column: results.Queries, name: "Query rows"}, {column: queriesUntil, name: "Last query at", unit: "s"},
		described(results.SuccessRate), {column: abortedRows, name: "Aborted"}, remoteMean(),
		{column: energyUntil, name: "Energy rows to", unit: "s"},
		{column: results.MarginalJ, name: "Marginal energy", unit: "J"}, described(results.IdleJ),
	}
	t := table{Head: []cell{{Text: "Run"}}}
	for _, m := range shown {
		t.Head = append(t.Head, cell{Text: m.title()})
	}
	for _, r := range s.unfinished {
		cells := []cell{{Text: r.ID, Note: ending(r.Manifest)}}
		for _, m := range shown {
			cells = append(cells, cell{Text: m.mean(results.Variant{Rows: []results.Row{r.row}})})
		}
		t.Rows = append(t.Rows, cells)
	}
	if len(s.unfinished) > 0 {
		t.About = "Aborted queries were in flight at the end, and count as failed. " + s.energyBasis()
	}
	if len(s.unstarted) > 0 {
		t.About += " Not started: " + strings.Join(results.AtMost(s.unstarted, 20), ", ") + "."
	}
	return t
}
