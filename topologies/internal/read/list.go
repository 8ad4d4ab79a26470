package read

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// endNames are the usual names of a pair's two columns.
var endNames = [][2]string{
	{"from", "to"}, {"source", "target"}, {"source", "destination"}, {"src", "dst"}, {"src", "dest"},
	{"source", "dest"}, {"origin", "destination"}, {"source", "city"}, {"start", "end"}, {"sender", "receiver"},
	{"client", "server"}, {"1", "2"}, {"a", "b"}, {"u", "v"}, {"i", "j"},
}

// columns say where a list has what. One that it lacks is -1.
type columns struct {
	header                  row
	from, to, delay, length int
}

// nameColumns reads a row as a header, and reports whether it names both ends.
func nameColumns(header row) (c columns, ok bool) {
	c = columns{header: header, from: 0, to: 1, delay: -1, length: -1}
	names := make([]string, len(header.cells))
	best := math.MaxInt
	for i, cell := range header.cells {
		if rank, _, _ := describe(cell); rank >= 0 && rank < best {
			c.delay, best = i, rank
		}
		// "from_node", "src_id" and "node1" are "from", "src" and "1".
		names[i] = text.Fold(cell)
		for _, noun := range []string{"id", "name", "node", "router", "host", "region"} {
			names[i] = strings.TrimPrefix(strings.TrimSuffix(names[i], noun), noun)
		}
		if slices.Contains([]string{"length", "distance", "dist", ""}, strings.Trim(strings.Replace(names[i], "km", "", 1), "()")) && names[i] != "" {
			c.length = i
		}
	}
	if c.length >= 0 && best >= slices.Index(delayWords, "weight") {
		c.delay = -1
	}
	for _, ends := range endNames {
		from, to := slices.Index(names, ends[0]), slices.Index(names, ends[1])
		// Short names could be data, or a matrix's labels.
		short := len(ends[0]) == 1 && (c.delay < 0 && c.length < 0 || from != 0)
		if from >= 0 && to >= 0 && !short && !slices.ContainsFunc(header.cells, numeric) {
			c.from, c.to = from, to
			return c, true
		}
	}
	return c, false
}

func (t *table) findColumns() (columns, bool) {
	for _, w := range t.sample {
		// Prose may say "from" and "to" too, but is not as wide as the table.
		if len(w.cells) <= 100 && (t.delimiter != ' ' || len(w.cells) == t.width) {
			if c, ok := nameColumns(w); ok {
				return c, true
			}
		}
	}
	return columns{}, false
}

// guessColumns takes the first three columns for the ends and the delay.
func (t *table) guessColumns() (columns, error) {
	body := t.body()
	if t.line = 0; t.width < 2 || len(body) == 0 || !slices.ContainsFunc(body, func(w row) bool {
		return numeric(w.cell(2)) || len(w.cells) == 2 && t.width == 2 && (t.delimiter != ' ' || numeric(w.cells[1]))
	}) {
		if len(body) > 0 && slices.Contains(body[0].cells, "hidden.1") {
			return columns{}, t.loneSource()
		}
		return columns{}, t.errorf("not a topology that Peerbed knows: expected BRITE, GraphML, GML, DOT, Inet, King, JSON, a square matrix, or from,to,delay rows")
	}
	c := columns{header: row{line: body[0].line - 1}, from: 0, to: 1, delay: 2, length: -1}
	if first := body[0]; isText(first.cell(2)) || t.width == 2 && isText(first.cell(1)) && numeric(body[len(body)-1].cell(1)) ||
		t.width == 2 && isText(first.cell(0)) && numeric(body[len(body)-1].cell(0)) {
		if slices.Contains(first.cells, "hidden.1") {
			return c, t.loneSource()
		}
		c, _ = nameColumns(first)
	}
	return c, nil
}

// list reads one pair a row. Whether those are links, or a matrix's cells,
// shows only in how many pairs there are.
func (t *table) list(c columns) error {
	if c.delay < 0 && c.length < 0 && len(c.header.cells) > 2 {
		if c.delay = 2; len(c.header.cells) > 3 || max(c.from, c.to) > 1 || slices.Contains([]string{"bandwidth", "bw", "capacity", "loss"}, text.Fold(c.header.cells[2])) {
			c.delay = -1
		}
	}
	if c.delay == c.from || c.delay == c.to {
		t.line = c.header.line
		return t.errorf("the column %s holds delays, but is where a pair's end should be; give the file the header from,to,delay", text.Quote(c.header.cell(c.delay)))
	}
	name := c.header.cell(c.delay)
	t.assume(name, time.Millisecond, OneWay)
	if name != "" {
		t.g.Note("delays come from the column %s", text.Quote(name))
	}
	needed := max(c.from, c.to)
	if t.width > 2 {
		needed = max(needed, c.delay)
	}
	for w := range t.rows() {
		if w.line <= c.header.line || w.comment || slices.Equal(w.cells, c.header.cells) {
			continue
		}
		if w.padded <= needed {
			return t.errorf("the row has %d cells, but needs %d; is the file cut short?", w.padded, needed+1)
		}
		if len(w.cells) > cmp.Or(c.header.padded, max(t.width, 3)) {
			return t.errorf("the row has %d cells, more than the others; put quotes around a cell that holds %q", len(w.cells), t.delimiter)
		}
		if err := t.pair(w.cell(c.from), w.cell(c.to), w.cell(c.delay), w.cell(c.length)); err != nil {
			return err
		}
	}
	return t.linksOrCells(name)
}

// pair adds a one-way link between nodes that need no declaring.
func (r *reader) pair(from, to, delay, length string) error {
	if from == "" || to == "" {
		return r.errorf("a pair lacks one of its two ends; name both, or remove it if it is a total or a note")
	}
	d, err := r.delay(delay)
	if math.IsNaN(d) {
		d, err = r.overLength(length, graph.Fibre)
	}
	return cmp.Or(err, r.mention(from, to), r.link(from, to, d, true))
}

// linksOrCells settles what the pairs are, given the name of their delay. They
// were read as one-way unless something said otherwise.
func (r *reader) linksOrCells(name string) error {
	g, n := r.g, len(r.g.Nodes)
	key := func(from, to int32) int64 { return int64(from)<<32 | int64(to) }
	listed := make([]int64, len(g.Links))
	for i, l := range g.Links {
		listed[i] = key(l.From, l.To)
	}
	slices.Sort(listed)
	listed = slices.Compact(listed)
	has := func(from, to int32) bool {
		_, found := slices.BinarySearch(listed, key(from, to))
		return found
	}
	pairs := 0
	for _, k := range listed {
		if from, to := int32(k>>32), int32(k); from < to || from > to && !has(to, from) {
			pairs++
		}
	}
	share := float64(pairs) / (float64(n) * float64(n-1) / 2)
	// A few nodes are often fully linked, so there the delay's name must agree.
	rank, _, _ := describe(name)
	linkName := rank >= 0 && slices.Contains([]string{"delay", "weight", "cost"}, delayWords[rank%len(delayWords)])
	measured := r.scale.bare+r.scale.marked > 0
	if r.Format == "pairs" || r.Format == "" && measured && (n >= 8 && share >= 0.5 || share >= 0.8 && !linkName) {
		g.Format = "matrix of pairs"
		if r.Format == "" {
			g.Note("the rows cover %.0f%% of all pairs, so they are a matrix's cells and stand as they are; topology.format edges would make them links", 100*share)
		}
		was := r.scale.trip
		if r.assume(name, time.Millisecond, RoundTrip); r.scale.trip != was {
			for i := range g.Links {
				g.Links[i].Delay /= 2
			}
		}
		return r.linksToCells()
	}
	g.Format = "edge list"
	if r.Format == "" && measured {
		g.Note("the rows are links, and delays follow shortest paths; topology.format pairs would make them a matrix's cells")
	}
	for i, l := range g.Links {
		g.Links[i].OneWay = l.From != l.To && has(l.To, l.From)
	}
	return nil
}
