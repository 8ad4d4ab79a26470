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
	// The columns that those calls used.
	textColumns, numberNames []string
}

// OpenItems reads a table's chosen columns.
func OpenItems(c experiment.Items) (*Items, error) {
	file, err := text.Open(c.File, text.Options{Limit: maxItemBytes, Encoding: c.Encoding, Sheet: c.Sheet, SheetOption: "workload.items.sheet"})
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
		column, err := t.src.usualColumn(titleColumns)
		if err != nil {
			return nil, err
		}
		columns = []int{column}
	}
	t.textColumns = pick(t.header, columns)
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
	t.textNotes = blank.note(nil, warning+"skipped ROWS with no text")
	t.textNotes = long.note(t.textNotes, fmt.Sprintf(warning+"skipped ROWS with over %d bytes of text", maxKey))
	if texts == nil {
		return nil, t.noneLeft(t.textNotes)
	}
	return texts, nil
}

func (t *Items) noneLeft(notes []string) error {
	return fmt.Errorf("%s: no item is left: %s", t.src.name, strings.ReplaceAll(strings.Join(notes, "; "), warning, ""))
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

// Notes says what was assumed, and what [Items.Texts] or [Items.Numbers] skipped.
func (t *Items) Notes() []string {
	return t.src.allNotes(slices.Concat(t.textNotes, t.numberNotes)...)
}
