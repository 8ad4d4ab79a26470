package read

import (
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// matrix reads a square of delays, with labels above, to the left, both or neither.
func (t *table) matrix() error {
	t.g.Format = "matrix"
	body := t.body()
	if len(body) == 0 {
		return t.errorf("the file has only comments")
	}
	t.noteSkipped(body[0].line)
	if t.mayHaveSummaries(body[0]) && t.dropSummaries(body[0]) {
		t.takeSample()
		body = t.body()
	}
	first, n, width, values := body[0], 0, 0, 0
	for w := range t.rows() {
		if w.line >= first.line && !w.comment {
			n, width, values = n+1, max(width, len(w.cells)), values+w.padded
		}
	}
	var header []string
	if hasHeader(body, n, width) {
		header, n = first.cells, n-1
	}
	labelled := width == n+1
	// A triangle with an empty diagonal has an empty last column.
	if width == n-1 && first.padded >= n {
		width = n
	}
	named := len(body) > 1 && isText(body[1].cells[0]) && isText(body[len(body)-1].cells[0])
	if !labelled && (width != n || named) || header != nil && (len(header) < n || len(header) == n && header[0] == "") {
		return t.notSquare(first, header, n, width, named)
	}
	corner := ""
	if len(header) > n {
		corner, header = header[0], header[1:]
	}
	t.assume(corner, time.Millisecond, RoundTrip)
	// A file that states its unit is taken at its word throughout.
	_, unit, _ := describe(corner)
	t.zeroStands, t.line = unit != 0, first.line
	for i := range n {
		id := strconv.Itoa(i)
		if header != nil {
			id = text.Uncell(header[i])
		}
		if err := t.declare(graph.Node{ID: id, AS: graph.NoAS}); err != nil {
			return err
		}
	}
	if err := t.makeCells(values); err != nil {
		return err
	}
	start := first.line
	if header != nil {
		start++
	}
	return t.matrixRows(start, labelled, header != nil)
}

// hasHeader says whether the first of so many rows holds labels.
func hasHeader(body []row, rows, width int) bool {
	first := body[0]
	switch corner := first.cells[0]; {
	case len(body) < 2:
		return false
	case slices.ContainsFunc(first.cells[1:], isText), rows == width+1 && len(first.cells) == width:
		return true
	case rows != width:
		return false
	case absent(corner):
		// Numbers above and to the left, unless this is an empty diagonal.
		return !absent(body[1].cell(1)) || first.cell(1) == "0" || first.cell(1) == "1" && first.cell(2) == "2"
	default:
		return isText(corner)
	}
}

func (t *table) matrixRows(start int, labelled, header bool) error {
	n := len(t.g.Nodes)
	byLabel, seen := map[string]int32{}, map[string]bool{}
	for id, i := range t.index {
		byLabel[text.Fold(id)] = max(i, byLabel[text.Fold(id)])
	}
	// The first row settles whether this is a triangle, and whether the rows
	// have the columns' labels, perhaps in another order.
	var triangle, matched, respelt bool
	position := 0
	for w := range t.rows() {
		if w.line < start || w.comment {
			continue
		}
		from, cells, length := int32(position), w.cells, w.padded
		if labelled {
			label := text.Uncell(cells[0])
			cells, length = cells[1:], length-1
			i, ok := t.index[label]
			if !ok {
				i, ok = byLabel[text.Fold(label)]
			}
			switch matched = matched || position == 0 && ok && header; {
			case matched && !ok:
				return t.errorf("row %s has no column of that name; give rows and columns the same labels", text.Quote(label))
			case matched:
				if label != t.g.Nodes[i].ID && !respelt {
					respelt = true
					t.g.Note("rows are matched to columns whatever their case and spacing, such as %s", contrast(label, " to ", t.g.Nodes[i].ID))
				}
				from, label = i, t.g.Nodes[i].ID
			case label == "":
				return t.errorf("the row has no label")
			case !header:
				t.g.Nodes[from].ID = label
			case position == 0 && isText(label) && isText(t.g.Nodes[0].ID):
				t.g.Note("warning: the row %s has no column of that name, so the rows are taken to be the columns' nodes, in their order", text.Quote(label))
			}
			if seen[label] {
				return t.errorf("row %s is given twice; give each its own label", text.Quote(label))
			}
			seen[label] = true
		}
		triangle = triangle || position == 0 && length <= 1
		if length < n && (!triangle || length < position) {
			return t.errorf("the row has %d cells, but the matrix has %d columns; write -1 for a delay that is not known", length, n)
		}
		for to, cell := range cells {
			var err error
			if t.g.Row(from)[to], err = t.delay(cell); err != nil {
				return err
			}
		}
		position++
	}
	return nil
}
