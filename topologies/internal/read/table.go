package read

import (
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
	// end, if set, is the line at which a matrix's summaries start, and columns is
	// how many cells of each row are not summaries.
	end, columns int
	// width is the length of most of those.
	width int
	// markdown says that bars frame the rows, and that other lines are prose.
	markdown bool
	// margin is the tabs of a sheet's empty columns to the left of the table.
	margin string
	// fields, if set, is how many cells a row has whose tabs are partly spaces.
	fields int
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

func isText(cell string) bool { return !absent(cell) && !numeric(cell) && !isRate(cell) }

func (r *reader) table() error {
	t := &table{reader: r, delimiter: ' '}
	if r.sheet != "" && strings.Contains(r.data, "\t") {
		t.delimiter, t.margin = '\t', r.margin()
	} else if strings.HasPrefix(r.data, graph.MatrixCorner+",") {
		// Peerbed's own matrix, whose labels may hold other delimiters.
		t.delimiter = ','
	} else if markdownRule().MatchString(r.data[:min(len(r.data), headSize)]) {
		t.delimiter, t.markdown = '|', true
	} else if !r.spaced() {
		layout, err := text.NewTable(strings.NewReader(r.data), r.name)
		if err != nil {
			return err
		}
		if r.mark = layout.Mark; layout.Delimiter != 0 {
			t.delimiter = layout.Delimiter
		}
	}
	if t.delimiter == '\t' && r.sheet == "" {
		t.fields = t.commonFields()
	}
	t.takeSample()
	columns, named := t.findColumns()
	if r.Format == "matrix" || r.Format == "" && !named && r.DelayColumn == "" && t.looksSquare() {
		return t.matrix()
	}
	if !named {
		var err error
		if columns, err = t.guessColumns(); err != nil {
			return err
		}
	}
	return t.list(columns, named)
}

func (t *table) takeSample() {
	t.sample, t.width = nil, 0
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
}

// noteSkipped says what stands above the table's first line, and warns if that
// looks like data.
func (t *table) noteSkipped(first int) {
	var titles, data []row
	for _, w := range t.sample {
		if w.comment || w.line >= first {
			continue
		}
		if len(w.cells) >= max(t.width, 2) && slices.ContainsFunc(w.cells[1:], numeric) {
			data = append(data, w)
		} else {
			titles = append(titles, w)
		}
	}
	if len(data) > 0 {
		t.g.Note("warning: the table is taken to start at line %d, which leaves out %s with numbers, from line %d on; a header goes above all rows",
			first, text.Count(len(data), "row"), data[0].line)
	} else if len(titles) > 0 {
		t.g.Note("the table starts at line %d; what stands above it is taken for a title", first)
	}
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
	for len(body) > 2 && isSummary(body[len(body)-1].cells[0]) {
		body = body[:len(body)-1]
	}
	for _, w := range body {
		width = max(width, len(w.cells))
	}
	last := len(body) - 1
	switch {
	case last < 0 || slices.ContainsFunc(body[last].cells[1:], isRate):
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
