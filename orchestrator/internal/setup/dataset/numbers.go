package dataset

import (
	"errors"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// Numbers gives each item's cells as numbers. It skips an item that lacks one.
func (t *Items) Numbers() ([][]float64, error) {
	t.numberNotes = nil
	columns, err := t.numberColumns()
	if err != nil {
		return nil, err
	}
	var vectors [][]float64
	var missing, worded tally
rows:
	for i, line := range t.lines {
		vector := make([]float64, len(columns))
		for j, cell := range pick(t.row(i), columns) {
			vector[j], err = t.number(cell)
			switch _, ambiguous := errors.AsType[*text.AmbiguousError](err); {
			case ambiguous:
				return nil, t.src.errorAt(line, "%w", err)
			case err != nil && text.Missing(cell):
				missing.add(line)
				continue rows
			case err != nil:
				worded.add(line)
				continue rows
			}
		}
		vectors = append(vectors, vector)
	}
	t.numberNotes = missing.note(t.numberNotes, warning+"skipped ROWS with a missing number")
	t.numberNotes = worded.note(t.numberNotes, warning+"skipped ROWS with text in place of a number")
	if vectors == nil {
		return nil, t.noneLeft(t.numberNotes)
	}
	return vectors, nil
}

// numberColumns checks that the user's columns are mostly numbers, or else picks
// all that are.
func (t *Items) numberColumns() ([]int, error) {
	var columns []int
	for column, name := range t.header {
		err := t.checkNumbers(column)
		if t.chosen && err != nil {
			return nil, err
		}
		if t.chosen || err == nil && !isLabel(name) {
			columns = append(columns, column)
		}
	}
	if columns == nil {
		return nil, t.src.errorAt(t.src.headerLine, "no column holds numbers; the columns are %s", text.List(t.header))
	}
	if t.numberNames = pick(t.header, columns); !t.chosen {
		t.numberNotes = []string{"using columns " + text.List(t.numberNames) + "; to use others, set workload.items.columns"}
	}
	return columns, nil
}

// isLabel says whether a column's name shows that its numbers measure nothing.
// "userid" is an id, but "humid" is not.
func isLabel(name string) bool {
	parts := words(name)
	owner, _ := strings.CutSuffix(text.Fold(name), "id")
	return among(name, labelColumns) || slices.Contains(parts, "id") || slices.Contains(parts, "unnamed") ||
		owner != text.Fold(name) && among(owner, []string{"user", "movie", "item", "object", "obj", "product", "customer", "row", "doc", "file", "node", "imdb", "tmdb", "uu"})
}

func (t *Items) checkNumbers(column int) error {
	numbers, words := 0, 0
	fault := t.src.errorAt(t.src.headerLine, "column %s is empty", text.Quote(t.header[column]))
	for i, line := range t.lines {
		cell := t.row(i)[column]
		_, err := t.number(cell)
		if _, ambiguous := errors.AsType[*text.AmbiguousError](err); err == nil || ambiguous {
			numbers++
		} else if !text.Missing(cell) {
			if words++; words == 1 {
				fault = t.src.errorAt(line, "%w, nor is most of column %s; this protocol needs columns of numbers", err, text.Quote(t.header[column]))
			}
		}
	}
	if numbers > words {
		return nil
	}
	return fault
}

// number also reads what a spreadsheet shows as money or as a percentage.
func (t *Items) number(cell string) (float64, error) {
	// Accountants write -5 as (5) or 5-.
	if len(cell) > 2 && cell[0] == '(' && cell[len(cell)-1] == ')' {
		cell = "-" + cell[1:len(cell)-1]
	} else if rest, ok := strings.CutSuffix(cell, "-"); ok {
		cell = "-" + rest
	}
	if digits, ok := strings.CutSuffix(cell, "%"); ok {
		v, err := t.src.mark.Parse(digits)
		return v / 100, err
	}
	if rest, ok := strings.CutPrefix(cell, "-"); ok {
		cell = "-" + strings.TrimLeft(rest, currencies)
	}
	return t.src.mark.Parse(strings.Trim(cell, currencies))
}

const currencies = "$€£¥"
