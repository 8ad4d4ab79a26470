package read

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// endNames are the usual names of a pair's two columns.
var endNames = [][2]string{
	{"from", "to"}, {"source", "target"}, {"source", "destination"}, {"src", "dst"}, {"src", "dest"},
	{"source", "dest"}, {"origin", "destination"}, {"source", "city"}, {"start", "end"}, {"sender", "receiver"},
	{"client", "server"}, {"1", "2"}, {"a", "b"}, {"u", "v"}, {"i", "j"},
}

// columns say where a list has what. One that it lacks is -1.
type columns struct {
	header                            row
	from, to, delay, length, capacity int
	// rival is a column that could as well be the delay.
	rival        int
	capacityUnit float64
}

// label names a column in a message.
func (c columns) label(i int) string {
	if name := c.header.cell(i); name != "" {
		return "the column " + text.Quote(name)
	}
	return fmt.Sprint("column ", i+1)
}

// value gives a row's cell with its unit, which may stand in the next cell.
func (c columns) value(w row, i int) string {
	cell, next := w.cell(i), w.cell(i+1)
	if i < 0 || next == "" || i+1 == c.from || i+1 == c.to || next[0] <= '9' || !numeric(cell) {
		return cell
	}
	if joined := cell + " " + next; timed(joined) || len(next) > 2 && isRate(joined) {
		return joined
	}
	return cell
}

// nameColumns reads a row as a header, and reports whether it names both ends.
func nameColumns(header row) (c columns, ok bool) {
	c = columns{header: header, from: 0, to: 1, delay: -1, length: -1, capacity: -1, rival: -1}
	names := make([]string, len(header.cells))
	best, bestCapacity := math.MaxInt, math.MaxInt
	for i, cell := range header.cells {
		if rank, _, _ := describe(cell); rank == best {
			c.rival = i
		} else if rank >= 0 && rank < best {
			c.delay, c.rival, best = i, -1, rank
		}
		if rank, _ := describeCapacity(cell); rank >= 0 && rank < bestCapacity {
			c.capacity, bestCapacity = i, rank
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
		c.delay, c.rival = -1, -1
	}
	for _, ends := range endNames {
		from, to := slices.Index(names, ends[0]), slices.Index(names, ends[1])
		// Short names could be data, or a matrix's labels.
		short := len(ends[0]) == 1 && (c.delay < 0 && c.length < 0 && c.capacity < 0 || from != 0)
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

// guessColumns takes the first two columns for the ends.
func (t *table) guessColumns() (columns, error) {
	body := t.body()
	if len(body) > 0 && slices.Contains(body[0].cells, "hidden.1") {
		return columns{}, t.loneSource()
	}
	if t.line = 0; t.width < 2 || len(body) == 0 || !t.looksLikePairs(body) {
		return columns{}, t.errorf("not a topology that Peerbed knows: expected a graph such as BRITE, GraphML, GML or DOT, " +
			"a square matrix, or from,to,delay rows; topology.format names the others")
	}
	first, last := body[0], body[len(body)-1]
	isHeader := isText(first.cell(2)) && !slices.ContainsFunc(first.cells[2:], func(cell string) bool { return timed(cell) || isRate(cell) }) &&
		(numeric(last.cell(2)) || isRate(last.cell(2)) || !slices.ContainsFunc(first.cells[2:], numeric))
	if t.width == 2 {
		isHeader = isHeader || isText(first.cell(1)) && numeric(last.cell(1)) || isText(first.cell(0)) && numeric(last.cell(0))
	}
	if !isHeader {
		first = row{line: first.line - 1}
	}
	c, _ := nameColumns(first)
	return c, nil
}

// looksLikePairs tells rows whose columns have no known names from any other text.
func (t *table) looksLikePairs(body []row) bool {
	if t.DelayColumn != "" || t.Format == "edges" {
		return true
	}
	if c, _ := nameColumns(body[0]); c.delay > 1 && len(body) > 1 && numeric(body[len(body)-1].cell(c.delay)) {
		return true
	}
	names, allPairs := map[string]bool{}, true
	for _, w := range body {
		if numeric(w.cell(2)) || len(w.cells) == 2 && t.width == 2 && (t.delimiter != ' ' || numeric(w.cells[1])) ||
			len(w.cells) > 2 && slices.ContainsFunc(w.cells[2:], func(cell string) bool { return timed(cell) || isRate(cell) }) {
			return true
		}
		names[w.cell(0)], names[w.cell(1)], allPairs = true, true, allPairs && len(w.cells) == 2
	}
	// Two words a line are links if they join up.
	return allPairs && len(body) > 1 && 2*len(names) <= 3*len(body)+1
}

// inferColumns settles the delay and the capacity where names have not: by the
// units that cells carry, and else by position.
func (t *table) inferColumns(c *columns) {
	var withTime, withRate, bare []int
	for i := range min(max(t.width, len(c.header.cells)), 100) {
		some := func(is func(string) bool) bool {
			return slices.ContainsFunc(t.sample, func(w row) bool { return !w.comment && w.line > c.header.line && is(c.value(w, i)) })
		}
		switch {
		case i == c.from || i == c.to || i == c.length || i == c.capacity:
		case some(isRate):
			withRate = append(withRate, i)
		case slices.ContainsFunc(words(c.header.cell(i)), rulesOutDelay):
		case some(timed):
			withTime = append(withTime, i)
		case some(numeric):
			bare = append(bare, i)
		}
	}
	if c.capacity < 0 && len(withRate) > 0 {
		c.capacity = withRate[0]
	}
	if named, err := t.namedColumn(*c, "", t.CapacityColumn); err == nil {
		bare = slices.DeleteFunc(bare, func(i int) bool { return i == named })
	}
	take := func(candidates []int) {
		if c.delay, c.rival = candidates[0], -1; len(candidates) > 1 {
			c.rival = candidates[1]
		}
	}
	rank, _, _ := describe(c.header.cell(c.delay))
	switch sure := rank >= 0 && rank%len(delayWords) < vagueWords; {
	case sure || slices.Contains(withTime, c.delay):
	case len(withTime) > 0 && rank >= 0 && rank < slices.Index(delayWords, "time"):
		// A name such as "avg" speaks for one column, and a unit for another.
		c.rival = withTime[0]
	case len(withTime) > 0:
		take(withTime)
	case c.delay >= 0 || c.length >= 0:
	case c.header.cells == nil && len(bare) > 0:
		take(bare)
	case len(c.header.cells) < 4 && max(c.from, c.to) == 1 && c.capacity < 0 && text.Fold(c.header.cell(2)) != "loss" && len(c.header.cells) != 2:
		// A third column can be little else.
		c.delay = 2
	}
	for _, i := range bare {
		if i != c.delay && i > 0 {
			t.unused = append(t.unused, strings.TrimPrefix(c.label(i), "the "))
		}
	}
}

// namedColumn finds the column that an option gives by name, or by number from 1.
func (r *reader) namedColumn(c columns, key, name string) (int, error) {
	if name == noColumn {
		return -1, nil
	}
	i, err := text.Column(c.header.cells, name)
	if number, notNumber := strconv.Atoi(name); err != nil && notNumber == nil && number > 0 {
		i, err = number-1, nil
	}
	r.line = c.header.line
	switch {
	case err != nil && c.header.cells == nil:
		r.line = 0
		return 0, r.errorf("topology.%s: the file has no header, so give the column's number, from 1, in place of %s", key, text.Quote(name))
	case err != nil:
		return 0, r.errorf("topology.%s: %w", key, err)
	case i == c.from || i == c.to:
		return 0, r.errorf("topology.%s: %s is one of a pair's two ends", key, c.label(i))
	}
	return i, nil
}

// settleColumns applies the options to a list of so many columns, and says which are used.
func (r *reader) settleColumns(c *columns, width int) error {
	r.choosesColumns = true
	for _, option := range []struct {
		key, name string
		column    *int
	}{{"delay_column", r.DelayColumn, &c.delay}, {"capacity_column", r.CapacityColumn, &c.capacity}} {
		if option.name == "" {
			continue
		}
		i, err := r.namedColumn(*c, option.key, option.name)
		if err != nil {
			return err
		}
		if *option.column = i; i >= width {
			return r.errorf("topology.%s: there is no column %d, since the rows have %d", option.key, i+1, width)
		}
	}
	if c.delay == c.from || c.delay == c.to {
		r.line = c.header.line
		return r.errorf("%s holds delays, but is where a pair's end should be; give the file the header from,to,delay", c.label(c.delay))
	}
	if c.capacity == c.from || c.capacity == c.to || c.capacity == c.delay {
		c.capacity = -1
	}
	if c.delay >= 0 && (c.header.cells != nil || width > 3) {
		r.noteDelaySource(c.label(c.delay))
	}
	if c.rival >= 0 && r.DelayColumn == "" {
		r.warnOfRival(c.label(c.delay), c.label(c.rival))
	}
	if c.capacity >= 0 {
		r.capacities.source = c.label(c.capacity)
		_, c.capacityUnit = describeCapacity(c.header.cell(c.capacity))
	}
	return nil
}
