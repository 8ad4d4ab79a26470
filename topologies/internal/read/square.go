package read

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// summaryWords start the label of a row or column that sums up the others.
var summaryWords = []string{"average", "avg", "mean", "median", "total", "grand", "sum", "min", "minimum", "max", "maximum", "stdev", "stddev"}

// isSummary takes "Average" and "Mean RTT (ms)", but not "Max Planck".
func isSummary(label string) bool {
	parts := words(label)
	if len(parts) == 0 || !slices.Contains(summaryWords, parts[0]) || strings.ContainsAny(label, "0123456789") {
		return false
	}
	return !slices.ContainsFunc(parts[1:], func(word string) bool {
		rank, unit, _ := describe(word)
		return rank < 0 && unit == 0 && word != "total"
	})
}

// mayHaveSummaries spares most matrices a pass over all their cells.
func (t *table) mayHaveSummaries(first row) bool {
	for line := range t.lines() {
		if cells := t.split(line[:min(len(line), 80)]); len(cells) > 0 && isSummary(cells[0]) {
			return true
		}
	}
	return isSummary(first.cells[len(first.cells)-1])
}

// dropSummaries leaves out the last rows and columns if their labels are such as
// "Average", as a spreadsheet's often are. It reports whether there were any.
func (t *table) dropSummaries(first row) bool {
	var rows []row
	widest, others := 0, 0
	for w := range t.rows() {
		switch {
		case w.comment || w.line <= first.line:
		case isSummary(w.cells[0]) && others > 1:
			rows = append(rows, w)
		default:
			rows, widest, others = nil, max(widest, len(w.cells)), others+1
		}
	}
	kept := len(first.cells)
	for kept > 3 && first.cells[kept-2] != "" && isSummary(first.cells[kept-1]) && widest <= len(first.cells) {
		kept--
	}
	// A node may be called Max too, and then has a delay of 0 to itself.
	if len(rows) > 0 && kept < len(first.cells) && strings.Trim(rows[0].cell(kept), "0.,") == "" && rows[0].cell(kept) != "" {
		return false
	}
	var dropped []string
	if kept < len(first.cells) {
		t.columns, dropped = kept, append(dropped, "the column "+text.Quote(first.cells[kept]))
	}
	if len(rows) > 0 {
		t.end, dropped = rows[0].line, append(dropped, fmt.Sprintf("the row %s at line %d", text.Quote(rows[0].cells[0]), rows[0].line))
	}
	if dropped != nil {
		t.g.Note("warning: the matrix is taken to end before %s; the rest is left out as a summary", strings.Join(dropped, " and "))
	}
	return dropped != nil
}

// notSquare names the row or column that has no partner, if labels show one.
func (t *table) notSquare(first row, header []string, rows, width int, named bool) error {
	end, columns := t.line, width
	if named {
		columns--
	}
	shape := fmt.Sprintf("the matrix is not square: it has %s and %s of delays", text.Count(rows, "row"), text.Count(columns, "column"))
	if named && len(header) >= columns {
		unmatched := map[string]bool{}
		for _, label := range header[len(header)-columns:] {
			unmatched[text.Fold(label)] = true
		}
		for w := range t.rows() {
			if w.comment || w.line <= first.line {
				continue
			}
			if !unmatched[text.Fold(w.cells[0])] {
				return t.errorf("%s, and the row %s has no column; every node needs both, so remove totals and notes", shape, text.Quote(w.cells[0]))
			}
			delete(unmatched, text.Fold(w.cells[0]))
		}
		if i := slices.IndexFunc(header, func(label string) bool { return unmatched[text.Fold(label)] }); i >= 0 {
			t.line = first.line
			return t.errorf("%s, and the column %s has no row; every node needs both, so remove totals and notes, or add the rows that are missing", shape, text.Quote(header[i]))
		}
	}
	t.line = end
	return t.errorf("%s; add what is missing, and remove totals and notes. If the rows are pairs, give them the header from,to,delay", shape)
}
