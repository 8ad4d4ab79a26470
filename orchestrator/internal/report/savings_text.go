package report

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"text/tabwriter"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// PricedSavings gives [Verdict.Savings] for a folder whose runs have been priced
// again into another, with that summary.
func PricedSavings(ctx context.Context, from, into results.Folder, summary results.Table) (string, error) {
	s, err := load(ctx, []results.Folder{from}, Shape{})
	if err != nil {
		return "", err
	}
	for _, r := range s.shown() {
		for _, row := range summary.Rows {
			if row[results.Run] == r.row[results.Run] {
				maps.Copy(r.row, row)
			}
		}
	}
	s.readAccounts(func(r *run) results.Folder {
		if len(s.manifest.Runs) == 0 {
			return into
		}
		return into.Run(r.ID)
	})
	return s.savingsText(), ctx.Err()
}

// savingsText is the operator's finding for a terminal, or empty if there is none.
func (s *study) savingsText() string {
	if s.accounts == nil {
		return ""
	}
	f, year := s.savings(), s.yearTable()
	var b strings.Builder
	fmt.Fprintf(&b, "\n%s\n\n", f.Lead)
	columns := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	// The finding has a row for each variant, and a terminal has room only for a column.
	for i, head := range f.Table.Head {
		cells := []string{head.Text}
		for _, row := range f.Table.Rows {
			cells = append(cells, row[i].Text)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	for _, row := range year.Rows {
		var cells []string
		for _, c := range row {
			cells = append(cells, c.Text)
		}
		fmt.Fprintln(columns, "  "+strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // into memory
	for _, sentence := range f.Sentences {
		fmt.Fprintf(&b, "\n%s\n  %s\n", sentence.Name, strings.ReplaceAll(sentence.Text, " Against ", "\n  Against "))
	}
	fmt.Fprintf(&b, "\n%s\n", strings.Join(append(f.Notes, f.Table.About), "\n"))
	return b.String()
}

// originOffTheMap says that a run has core links, and its origin's traffic crosses none.
func (s *study) originOffTheMap(r *run) bool {
	root, err := settings.ReadFile(r.Folder.Path(results.ExperimentFile))
	if err != nil || r.loads == nil {
		return false // the set-up says that the file is missing
	}
	router := root.Get("origin", "router")
	return router == nil || router.Kind == settings.Null || router.Text == ""
}
