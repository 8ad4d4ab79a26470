package text

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	// sampleLines and sampleBytes bound what decides a table's layout.
	sampleLines = 200
	sampleBytes = 1 << 20
	// maxCellLines is how many lines a row with quoted line ends may take.
	maxCellLines = 200
	// MaxColumns is the most cells in a row.
	MaxColumns = 1 << 17
)

// A Table streams the rows of a CSV or TSV file.
type Table struct {
	// Header is the first row below any title. See [Table.NoHeader].
	Header []string
	// Title is the lines above the header.
	Title []string
	// Delimiter is 0 for a table of one column.
	Delimiter byte
	// Mark reads the table's numbers.
	Mark Mark
	// Widest is the most cells in one of the first rows below the header.
	Widest int

	name     string
	lines    *Lines
	ahead    []numbered
	line     int
	row      []string
	again    bool
	headless bool
	// usual is the width of most rows.
	usual int
}

type numbered struct {
	text   string
	number int
}

// NewTable finds the delimiter and the header of a [File], or of what [ReadFile]
// gave. Naming some columns makes that surer, but they need not be there.
func NewTable(r io.Reader, name string, want ...string) (*Table, error) {
	t := &Table{name: name, lines: NewLines(r, name)}
	var sample []string
	for size := 0; len(sample) < sampleLines && (size < sampleBytes || len(sample) < 3) && t.lines.Next(); {
		line := t.lines.Text()
		blank := strings.Trim(line, delimiters+" \u00a0") == ""
		if !blank {
			sample = append(sample, line)
		}
		if len(sample) > 0 {
			t.ahead = append(t.ahead, numbered{line, t.lines.Number()})
			size += len(line) + 32
		}
		if err := t.checkWidth(line); err != nil {
			return nil, err
		}
		if size > 4*sampleBytes && blank {
			break
		}
	}
	if err := t.lines.Err(); err != nil {
		return nil, err
	}
	if len(sample) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	l := findLayout(sample, want)
	t.Delimiter, t.Title = l.delimiter, sample[:l.header]
	t.Mark = findMark(sample[l.header:], l.delimiter)
	for _, line := range sample[:l.header+1] {
		t.ahead = t.ahead[slices.IndexFunc(t.ahead, func(n numbered) bool { return n.text == line }):]
	}
	header, err := t.Next()
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: the file is empty", name)
	}
	t.Header = slices.Clone(header)
	for _, line := range sample[l.header+1:] {
		cells, _ := split(nil, line, t.Delimiter)
		t.Widest = max(t.Widest, len(cells))
	}
	if t.Widest > 0 && t.Widest < len(t.Header) {
		if names := splitHeader(sample[l.header], t.Delimiter); len(names) == t.Widest {
			t.Header = names
		}
	}
	t.usual = l.width
	return t, err
}

func (t *Table) checkWidth(line string) error {
	if len(line) < MaxColumns {
		return nil
	}
	for _, d := range delimiters {
		if strings.Count(line, string(d)) >= MaxColumns {
			return t.lines.Errorf("the row has more than %d cells, the limit", MaxColumns)
		}
	}
	return nil
}

// NoHeader makes the first [Table.Next] give the header, as a row of data. Since
// that row may be a short one, the header grows to the width of those below.
func (t *Table) NoHeader() {
	t.again, t.headless = true, true
	width := t.usual
	if t.Delimiter == '\t' { // any other delimiter in a wider row may be part of its text
		width = t.Widest
	}
	for len(t.row) < width {
		t.row = append(t.row, "")
	}
	t.Header = slices.Clone(t.row)
}

// Next gives the trimmed cells of the next row that has any, or io.EOF. A short
// row is padded to the header's width. The slice is used again.
func (t *Table) Next() ([]string, error) {
	if t.again {
		t.again = false
		return t.row, nil
	}
	for {
		line, err := t.nextLine()
		if err != nil {
			return nil, err
		}
		t.line = line.number
		if err := t.splitRow(line.text); err != nil {
			return nil, err
		}
		if filled(t.row) == 0 {
			continue
		}
		width := len(t.Header)
		if width == 0 {
			return t.row, nil
		}
		if len(t.row) > width && filled(t.row[width:]) > 0 {
			return nil, t.Errorf("the row has %d cells, but the first has %d; put quotes around a cell that holds %q", len(t.row), width, t.Delimiter)
		}
		for len(t.row) < width {
			t.row = append(t.row, "")
		}
		// Files joined with cat repeat their header.
		if t.row = t.row[:width]; t.headless || width == 1 || !slices.Equal(t.row, t.Header) {
			return t.row, nil
		}
	}
}

func (t *Table) nextLine() (numbered, error) {
	if len(t.ahead) > 0 {
		line := t.ahead[0]
		t.ahead = t.ahead[1:]
		return line, nil
	}
	if t.lines.Next() {
		line := t.lines.Text()
		return numbered{line, t.lines.Number()}, t.checkWidth(line)
	}
	if err := t.lines.Err(); err != nil {
		return numbered{}, err
	}
	return numbered{}, io.EOF
}

// splitRow fills t.row, reading on while a quoted cell is open.
func (t *Table) splitRow(row string) error {
	var state quoting
	t.row, state = split(t.row[:0], row, t.Delimiter)
	// Logs with tabs or one column seldom quote, so a whole row stands as it is.
	if state != open || t.Delimiter == 0 || t.Delimiter == '\t' && len(t.row) >= len(t.Header) {
		return nil
	}
	for n := 1; state == open && n < maxCellLines && len(row) < sampleBytes; n++ {
		line, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		row += "\n" + line.text
		t.row, state = split(t.row[:0], row, t.Delimiter)
	}
	if state != closed {
		return t.Errorf(`a quote opens a cell and is not closed; write a quote within a quoted cell as ""`)
	}
	return nil
}

// Find gives the first of the names that is a column, compared by [Fold], or -1.
func (t *Table) Find(names ...string) int {
	for _, name := range names {
		if found := matching(t.Header, name); len(found) > 0 {
			return found[0]
		}
	}
	return -1
}

// Column finds a column that the user named, or says why it cannot.
func (t *Table) Column(name string) (int, error) {
	i, err := Column(t.Header, name)
	if err != nil {
		return 0, t.Errorf("%w", err)
	}
	return i, nil
}

// Column is [Table.Column] for any header. Its error names no place.
func Column(header []string, name string) (int, error) {
	switch found := matching(header, name); len(found) {
	case 0:
		return 0, fmt.Errorf("no column %s; %s", Quote(name), Hint(name, header))
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("columns %d and %d are both named %s; rename one", found[0]+1, found[1]+1, Quote(name))
	}
}

// matching lists the columns of exactly that name, or else of that folded name.
func matching(header []string, name string) []int {
	var exact, folded []int
	want := Fold(name)
	for i, column := range header {
		if column == name {
			exact = append(exact, i)
		} else if Fold(column) == want {
			folded = append(folded, i)
		}
	}
	if exact != nil {
		return exact
	}
	return folded
}

// Number reads a cell of the current row. Its error names the line.
func (t *Table) Number(cell string) (float64, error) {
	v, err := t.Mark.Parse(cell)
	if err != nil {
		return 0, t.Errorf("%w", err)
	}
	return v, nil
}

// Line is where the current row starts, from 1.
func (t *Table) Line() int { return t.line }

// Errorf makes an error that starts with the file and the current row's line.
func (t *Table) Errorf(format string, args ...any) error {
	return errorAt(t.name, t.line, format, args...)
}
