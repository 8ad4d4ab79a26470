package read

import (
	"encoding/csv"
	"iter"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// sampleRows is how many rows decide a table's layout.
const sampleRows = 60

// A table is delimited text: a square matrix or a list of pairs. Unlike a
// [text.Table] its rows may differ in length, as a triangle's do.
type table struct {
	*reader
	// delimiter is a space for any run of white space.
	delimiter byte
	// sample holds the first rows, comments included.
	sample []row
	// width is the length of most of those.
	width int
}

type row struct {
	line int
	// cells are trimmed, and end at the last that is not empty.
	cells []string
	// padded is how many cells there were before that.
	padded  int
	comment bool
}

func (w row) cell(i int) string {
	if i < 0 || i >= len(w.cells) {
		return ""
	}
	return w.cells[i]
}

func isText(cell string) bool { return !absent(cell) && !numeric(cell) }

func (r *reader) table() error {
	t := &table{reader: r, delimiter: ' '}
	if strings.HasPrefix(r.data, graph.MatrixCorner+",") {
		// Peerbed's own matrix, whose labels may hold other delimiters.
		t.delimiter = ','
	} else if !r.spaced() {
		layout, err := text.NewTable(strings.NewReader(r.data), r.name)
		if err != nil {
			return err
		}
		if r.mark = layout.Mark; layout.Delimiter != 0 {
			t.delimiter = layout.Delimiter
		}
	}
	widths, data := map[int]int{}, 0
	for w := range t.rows() {
		if t.sample = append(t.sample, w); !w.comment {
			if widths[len(w.cells)]++; widths[len(w.cells)] >= widths[t.width] {
				t.width = len(w.cells)
			}
			data++
		}
		if data == sampleRows || len(t.sample) == 100*sampleRows {
			break
		}
	}
	columns, named := t.findColumns()
	if r.Format == "matrix" || r.Format == "" && !named && t.looksSquare() {
		return t.matrix()
	}
	if !named {
		var err error
		if columns, err = t.guessColumns(); err != nil {
			return err
		}
	}
	return t.list(columns)
}

// spaced reports whether spaces part the columns. Commas prove nothing, since
// Rocketfuel's names hold them.
func (r *reader) spaced() bool {
	lines, spaced := 0, 0
	for line := range r.lines() {
		cells := strings.Fields(line)
		last := cells[len(cells)-1]
		if len(cells) > 1 && !strings.ContainsAny(line, "\t;|") && !strings.Contains(line, ", ") && (numeric(last) || absent(last)) &&
			(len(cells) > 2 || !strings.Contains(line, ",")) && strings.Count(last, ",") < 2 {
			spaced++
		}
		if lines++; lines == sampleRows {
			break
		}
	}
	return spaced*2 > lines
}

// rows gives each row that has a cell, and keeps the reader's line.
func (t *table) rows() iter.Seq[row] {
	return func(yield func(row) bool) {
		number := 0
		for line := range strings.Lines(t.data) {
			number++
			w := row{line: number}
			if trimmed := strings.TrimSpace(line); strings.HasPrefix(trimmed, "#") && !strings.HasPrefix(trimmed, "#N/A") || strings.HasPrefix(trimmed, "%") {
				line, w.comment = trimmed[1:], true
			}
			w.cells = t.split(line)
			w.padded = len(w.cells)
			for len(w.cells) > 0 && w.cells[len(w.cells)-1] == "" {
				w.cells = w.cells[:len(w.cells)-1]
			}
			if len(w.cells) == 0 || strings.HasPrefix(line, "```") {
				continue
			}
			if t.line = number; !yield(w) {
				return
			}
		}
	}
}

func (t *table) split(line string) (cells []string) {
	switch {
	case strings.Contains(line, `"`):
		parser := csv.NewReader(strings.NewReader(line))
		parser.Comma, parser.LazyQuotes, parser.TrimLeadingSpace = rune(t.delimiter), true, t.delimiter != '\t'
		cells, _ = parser.Read() // with lazy quotes, only an empty line fails
	case t.delimiter == ' ':
		return strings.Fields(line)
	default:
		cells = strings.SplitN(line, string(t.delimiter), text.MaxColumns)
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}

// body is the sample without comments, and without the titles above the table.
func (t *table) body() []row {
	body := slices.DeleteFunc(slices.Clone(t.sample), func(w row) bool { return w.comment })
	for len(body) > 1 {
		first, next := body[0], body[1]
		n, worded := len(first.cells), isText(first.cells[0])
		aboveHeader := len(next.cells) > 2 && !slices.ContainsFunc(next.cells, numeric) && slices.ContainsFunc(next.cells[1:], isText)
		// A lone number is the count of rows, with which many matrices start.
		count := n == 1 && first.cells[0] != "0" && len(next.cells) > 3
		prose := worded && n > 1 && isText(first.cells[1]) && (n < t.width-1 || n > t.width+1 && t.delimiter == ' ')
		if !count && !prose && (!worded || n > 1 && !aboveHeader) {
			break
		}
		body = body[1:]
	}
	return body
}

// looksSquare tells a matrix from a list of pairs with no header.
func (t *table) looksSquare() bool {
	body, width := t.body(), 0
	for _, w := range body {
		width = max(width, len(w.cells))
	}
	last := len(body) - 1
	switch {
	case last < 0:
		return false
	case width > 4:
		return !isText(body[last].cell(1))
	case len(body) > width+1 || len(body) < width-1:
		return false
	}
	// A small one must show its diagonal, which ends in the last cell.
	for back := range min(2, len(body)) {
		cell := body[last-back].cell(width - 1 - back)
		if v, err := t.mark.Parse(cell); !absent(cell) && (err != nil || v != 0) {
			// Failing that, its first row must be its first column, as labels are.
			first := body[0]
			return first.cells[0] == "" || first.cells[0] == graph.MatrixCorner ||
				last > 1 && first.cell(1) == body[1].cell(0) && first.cell(2) == body[2].cell(0)
		}
	}
	return true
}
