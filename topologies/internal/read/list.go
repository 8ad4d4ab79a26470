package read

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// list reads one pair a row. Whether those are links, or a matrix's cells,
// shows only in how many pairs there are. Named says that the header names the ends.
func (t *table) list(c columns, named bool) error {
	t.inferColumns(&c)
	if err := t.settleColumns(&c, max(t.width, c.header.padded)); err != nil {
		return err
	}
	if c.header.cells == nil {
		t.noteSkipped(c.header.line + 1)
	} else {
		t.noteSkipped(c.header.line)
	}
	name := c.header.cell(c.delay)
	t.assume(name, time.Millisecond, OneWay)
	needed := max(c.from, c.to)
	if t.width > 2 {
		needed = max(needed, c.delay)
	}
	for w := range t.rows() {
		if w.line <= c.header.line || w.comment || slices.Equal(w.cells, c.header.cells) {
			continue
		}
		if w.padded <= needed {
			return t.errorf("the row has %s, but needs %d%s", text.Count(w.padded, "cell"), needed+1, t.cutShort())
		}
		if len(w.cells) > cmp.Or(c.header.padded, max(t.width, 3)) {
			return t.errorf("the row has %d cells, more than the others; put quotes around a cell that holds %q", len(w.cells), t.delimiter)
		}
		if err := t.pair(w.cell(c.from), w.cell(c.to), c.value(w, c.delay), w.cell(c.length)); err != nil {
			return err
		}
		t.setCapacity(c.value(w, c.capacity), c.capacityUnit)
	}
	if rows := len(t.g.Links); !named && t.Format == "" && t.width > 2 && t.isTableOfFigures() {
		t.line = 0
		return t.errorf("the matrix is not square: it has %d named rows and %d columns of numbers; every node needs both a row and a column. "+
			"If the second column names nodes, set topology.format edges", rows, t.width-1)
	}
	return t.linksOrCells(name)
}

// isTableOfFigures says whether each row began with a name of its own and went on
// with a number. As links, such rows would not join up.
func (t *table) isTableOfFigures() bool {
	seen, targets := make([]bool, len(t.g.Nodes)), map[int32]bool{}
	for _, l := range t.g.Links {
		if seen[l.From] || numeric(t.g.Nodes[l.From].ID) || !numeric(t.g.Nodes[l.To].ID) && !absent(t.g.Nodes[l.To].ID) {
			return false
		}
		seen[l.From], targets[l.To] = true, true
	}
	return len(targets) > 1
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
	if err != nil {
		return err
	}
	if err := r.mention(from, to); err != nil {
		return err
	}
	return r.link(from, to, d, true)
}

// A pairSet is a sorted set of ordered pairs of nodes.
type pairSet []int64

func pairKey(from, to int32) int64 { return int64(from)<<32 | int64(to) }

func (r *reader) listedPairs() pairSet {
	listed := make(pairSet, len(r.g.Links))
	for i, l := range r.g.Links {
		listed[i] = pairKey(l.From, l.To)
	}
	slices.Sort(listed)
	return slices.Compact(listed)
}

func (s pairSet) has(from, to int32) bool {
	_, found := slices.BinarySearch(s, pairKey(from, to))
	return found
}

// direct makes each link two-way, unless its reverse is listed too.
func (s pairSet) direct(links []graph.Link) {
	for i, l := range links {
		links[i].OneWay = l.From != l.To && s.has(l.To, l.From)
	}
}

// linksOrCells settles what the pairs are, given the name of their delay. They
// were read as one-way unless something said otherwise.
func (r *reader) linksOrCells(name string) error {
	g, n := r.g, len(r.g.Nodes)
	listed, pairs := r.listedPairs(), 0
	for _, k := range listed {
		if from, to := int32(k>>32), int32(k); from < to || from > to && !listed.has(to, from) {
			pairs++
		}
	}
	share := float64(pairs) / (float64(n) * float64(n-1) / 2)
	// A few nodes are often fully linked, so there the delay's name must agree.
	linkName := namesLinkDelay(name)
	measured := r.scale.bare+r.scale.marked > 0
	if r.Format == "pairs" || r.Format == "" && measured && (n >= 8 && share >= 0.5 || share >= 0.8 && !linkName) {
		g.Format = "matrix of pairs"
		if r.Format == "" {
			// With few nodes and no name for the delay, nothing tells the two apart.
			doubt := ""
			if n < 8 && name == "" {
				doubt = "warning: "
			}
			g.Note("%sthe rows cover %.0f%% of all pairs, so they are a matrix's cells and stand as they are; "+
				"topology.format edges would make them links, and pairs confirms it", doubt, 100*share)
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
	listed.direct(g.Links)
	return nil
}
