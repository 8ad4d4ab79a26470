package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"io"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

const (
	maxItemBytes = 256 << 20
	maxItemCells = 20_000_000
)

var (
	// titleColumns are the usual names of an item's text, likeliest first.
	titleColumns = []string{"title", "name", "file_name", "key", "word", "titles", "names"}
	// labelColumns hold numbers that measure nothing.
	labelColumns = []string{"", "id", "index", "row", "label", "class", "target"}
	totalLabels  = []string{"total", "totals", "grand total", "sum"}
)

// Items is a user's table. It implements [node.Items].
type Items struct {
	src *source
	// header names the kept columns: the user's, or else all.
	header []string
	chosen bool
	cells  []string // row after row
	lines  []int
	// The notes of the last call of each method.
	textNotes, numberNotes []string
}

// OpenItems reads a table's chosen columns.
func OpenItems(c experiment.Items) (*Items, error) {
	file, err := text.Open(c.File, text.Options{Limit: maxItemBytes, Encoding: c.Encoding})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return readItems(file, c)
}

func readItems(file *text.File, c experiment.Items) (*Items, error) {
	src, err := newSource(file, c.File, request{key: "workload.items", columns: c.Columns, usual: titleColumns})
	if err != nil {
		return nil, err
	}
	items := &Items{src: src, chosen: len(c.Columns) > 0}
	columns := indices(len(src.header))
	if items.chosen {
		columns = make([]int, len(c.Columns))
	}
	for i, name := range c.Columns {
		if columns[i], err = src.column(name); err != nil {
			return nil, err
		}
	}
	items.header = pick(src.header, columns)
	for label := ""; ; {
		row, err := src.Next()
		switch {
		case errors.Is(err, io.EOF) && len(items.lines) == 0:
			return nil, fmt.Errorf("%s: the file holds no item", c.File)
		case errors.Is(err, io.EOF):
			items.dropTotal(label)
			return items, nil
		case err != nil:
			return nil, err
		case len(items.cells)+len(columns) > maxItemCells:
			return nil, src.errorAt(src.Line(), "more than %d cells, the limit; choose fewer with workload.items.columns", maxItemCells)
		}
		for _, column := range columns {
			items.cells = append(items.cells, row[column])
		}
		items.lines = append(items.lines, src.Line())
		label = cmp.Or(row...)
	}
}

// dropTotal drops the last row if its label shows it to be a spreadsheet's sums.
func (t *Items) dropTotal(label string) {
	if last := len(t.lines) - 1; last > 0 && len(t.src.header) > 1 && among(strings.TrimSuffix(label, ":"), totalLabels) {
		t.src.notef("skipped the row of totals at line %d", t.lines[last])
		t.lines = t.lines[:last]
	}
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func pick(cells []string, columns []int) []string {
	picked := make([]string, len(columns))
	for i, column := range columns {
		picked[i] = cells[column]
	}
	return picked
}

func (t *Items) row(i int) []string { return t.cells[i*len(t.header):][:len(t.header)] }

// Texts gives each item's cells, joined by a space. It skips an item with none.
func (t *Items) Texts() ([]string, error) {
	columns := indices(len(t.header))
	if !t.chosen {
		column, err := t.src.usualColumn(titleColumns, "columns")
		if err != nil {
			return nil, err
		}
		columns = []int{column}
	}
	var texts []string
	var blank, long tally
	for i, line := range t.lines {
		// "None" and "Null" may well be titles.
		cells := slices.DeleteFunc(pick(t.row(i), columns), func(cell string) bool {
			return slices.Contains([]string{"NA", "N/A", "n/a", "#N/A", "NaN", "NULL", `\N`}, cell)
		})
		switch s := tidy(unescape(strings.Join(cells, " "))); {
		case s == "":
			blank.add(line)
		case len(s) > maxKey:
			long.add(line)
		default:
			texts = append(texts, s)
		}
	}
	t.textNotes = blank.note(nil, "skipped ROWS with no text")
	t.textNotes = long.note(t.textNotes, fmt.Sprintf("skipped ROWS with over %d bytes of text", maxKey))
	if texts == nil {
		return nil, fmt.Errorf("%s: no item is left: %s", t.src.name, strings.Join(t.textNotes, "; "))
	}
	return texts, nil
}

// unescape reads only entities that end in a semicolon, so "Cut&copy" stays.
func unescape(s string) string {
	parts := strings.Split(s, "&")
	for i, part := range parts[1:] {
		parts[i+1] = "&" + part
		if name, rest, ok := strings.Cut(part, ";"); ok && len(name) < 32 && !strings.Contains(name, " ") {
			parts[i+1] = html.UnescapeString("&"+name+";") + rest
		}
	}
	return strings.Join(parts, "")
}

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
	t.numberNotes = missing.note(t.numberNotes, "skipped ROWS with a missing number")
	t.numberNotes = worded.note(t.numberNotes, "skipped ROWS with text in place of a number")
	if vectors == nil {
		return nil, fmt.Errorf("%s: no item is left: %s", t.src.name, strings.Join(t.numberNotes, "; "))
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
		if t.chosen || err == nil && !among(name, labelColumns) {
			columns = append(columns, column)
		}
	}
	if columns == nil {
		return nil, t.src.errorAt(t.src.headerLine, "no column holds numbers; the columns are %s", text.List(t.header))
	}
	if !t.chosen {
		t.numberNotes = []string{"using columns " + text.List(pick(t.header, columns)) + "; to use others, set workload.items.columns"}
	}
	return columns, nil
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

// Notes says what was assumed, and what [Items.Texts] or [Items.Numbers] skipped.
func (t *Items) Notes() []string {
	return t.src.allNotes(slices.Concat(t.textNotes, t.numberNotes)...)
}
