// Package read turns users' topology files into graphs.
//
// [Parse] recognises a format by content and hands the text to its parser. The
// parsers share a [reader], which names nodes, converts delays to one-way
// milliseconds and places errors. They leave NaN where the file has a gap;
// gaps.go then fills those by rule and says so.
package read

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

const (
	// MaxSize bounds a file, packed or unpacked.
	MaxSize = 1 << 30
	// maxDepth bounds nesting in GML, GraphML and DOT.
	maxDepth = 100
	// noColumn, as an option, says that no attribute or column has that role.
	noColumn = "none"
)

// Options overrule what a file or its format says. Zero values do not.
type Options struct {
	Format string
	Unit   time.Duration
	Trip   Trip
	// Sheet is a workbook's, by name or by number from 1.
	Sheet string
	// DelayColumn and CapacityColumn name an edge's attribute or a list's column.
	DelayColumn, CapacityColumn string
	// CapacityUnit is that of bare capacities, in bits a second.
	CapacityUnit float64
	// LinkDelay is for links whose delay nothing else gives.
	LinkDelay time.Duration
	// Rand drives the generator that a BRITE configuration asks for.
	Rand *rand.Rand
}

func (o Options) text() text.Options {
	return text.Options{Limit: MaxSize, Sheet: o.Sheet, SheetOption: "topology.sheet"}
}

// File reads a file, or a folder with one file of pings for each source.
func File(path string, o Options) (*graph.Graph, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		r := newReader("", path, o)
		if o.Sheet != "" {
			return nil, r.errorf("this is a folder, so it has no sheet %s; unset topology.sheet", text.Quote(o.Sheet))
		}
		return r.finish(r.folder())
	}
	f, err := text.Open(path, o.text())
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return parse(f, path, o)
}

// Parse is [File] for bytes in memory.
func Parse(data []byte, name string, o Options) (*graph.Graph, error) {
	f, err := text.NewFile(bytes.NewReader(data), name, o.text())
	if err != nil {
		return nil, err
	}
	return parse(f, name, o)
}

func parse(f *text.File, name string, o Options) (*graph.Graph, error) {
	var data strings.Builder
	if _, err := io.Copy(&data, f); err != nil {
		return nil, err
	}
	r := newReader(data.String(), name, o)
	if r.sheet = f.Sheet(); r.sheet != "" {
		r.g.Note("the sheet %s is read", text.Quote(r.sheet))
	}
	if strings.TrimSpace(r.data) == "" {
		return nil, r.errorf("the file is empty")
	}
	return r.finish(r.parser()(r))
}

// A reader holds one file and the graph that it is becoming.
type reader struct {
	Options
	name, data string
	// sheet is empty unless the data is a workbook's.
	sheet string
	// line is where errors are said to be. Zero is the file as a whole.
	line  int
	g     *graph.Graph
	index map[string]int32
	scale scale
	mark  text.Mark
	// fromLength counts links whose delay came from their length.
	fromLength int
	// zeroStands says that a zero between two rows of a matrix is a delay.
	zeroStands bool
	capacities capacities
	// choosesColumns says that the format has attributes or columns to choose from,
	// and unused lists those with numbers that were not chosen.
	choosesColumns bool
	unused         []string
}

func newReader(data, name string, o Options) *reader {
	return &reader{
		Options: o, name: name, data: data, g: &graph.Graph{}, index: map[string]int32{},
		capacities: capacities{units: map[string]float64{}},
	}
}

func (r *reader) errorf(format string, args ...any) error {
	if r.line == 0 {
		return fmt.Errorf("%s: %w", r.name, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s:%d: %w", r.name, r.line, fmt.Errorf(format, args...))
}

// cutShort ends a message about a faulty line. Only the last can have been cut.
func (r *reader) cutShort() string {
	if r.line > strings.Count(strings.TrimRight(r.data, " \t\n"), "\n") {
		return "; is the file cut short?"
	}
	return "; mend the line, or remove it"
}

// lines gives each line that is not blank or a comment, and keeps r.line.
func (r *reader) lines() iter.Seq[string] {
	return func(yield func(string) bool) {
		number := 0
		for line := range strings.Lines(r.data) {
			number++
			if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
				if r.line = number; !yield(line) {
					return
				}
			}
		}
	}
}

// declare adds a node that the file lists.
func (r *reader) declare(n graph.Node) error {
	switch _, twice := r.index[n.ID]; {
	case n.ID == "":
		return r.errorf("a node has no name or id")
	case twice:
		return r.errorf("node %s is declared twice; give each its own id", text.Quote(n.ID))
	case len(r.g.Nodes) == graph.MaxNodes:
		return r.errorf("there are more than %d nodes, the limit", graph.MaxNodes)
	}
	// Clones let go of the file's text.
	n.ID, n.Label = strings.Clone(n.ID), strings.Clone(n.Label)
	r.index[n.ID] = int32(len(r.g.Nodes))
	r.g.Nodes = append(r.g.Nodes, n)
	return nil
}

// mention declares the nodes that are new, for formats with no list of nodes.
func (r *reader) mention(ids ...string) error {
	for _, id := range ids {
		if _, ok := r.index[id]; !ok {
			if err := r.declare(graph.Node{ID: id, AS: graph.NoAS}); err != nil {
				return err
			}
		}
	}
	return nil
}

// link adds a link between declared nodes.
func (r *reader) link(from, to string, delay float64, oneWay bool) error {
	var ends [2]int32
	for i, id := range [2]string{from, to} {
		var ok bool
		if ends[i], ok = r.index[id]; ok {
			continue
		}
		if i := slices.IndexFunc(r.g.Nodes, func(n graph.Node) bool { return likeness(n.ID) == likeness(id) }); i >= 0 {
			return r.errorf("a link names node %s; spell the two alike", contrast(id, ", but the file declares ", r.g.Nodes[i].ID))
		}
		if nodes := r.g.Nodes; len(nodes) > 0 {
			return r.errorf("a link names node %s, which is not among the %d that the file declares (%s to %s)",
				text.Quote(id), len(nodes), text.Quote(nodes[0].ID), text.Quote(nodes[len(nodes)-1].ID))
		}
		return r.errorf("a link names node %s, but the file declares no nodes", text.Quote(id))
	}
	if len(r.g.Links) == graph.MaxLinks {
		return r.errorf("there are more than %d links, the limit", graph.MaxLinks)
	}
	r.g.Links = append(r.g.Links, graph.Link{From: ends[0], To: ends[1], Delay: delay, OneWay: oneWay})
	return nil
}

// count reads how many things a file declares. Nothing is allocated by it.
func (r *reader) count(cell, things string, limit int) (int, error) {
	n, err := text.ParseInt(cell)
	switch {
	case err != nil:
		return 0, r.errorf("number of %s: %w", things, err)
	case n < 0 || n > int64(limit):
		return 0, r.errorf("the file declares %d %s; the limit is %d", n, things, limit)
	}
	return int(n), nil
}

// parse reads any number. No tool groups a topology's digits with points, so
// that is damage, which would otherwise pass as a number a thousand times too large.
func (r *reader) parse(cell string) (float64, error) {
	if strings.Count(cell, ".") > 1 {
		return 0, fmt.Errorf("%s is not a number (a spreadsheet may have taken its decimal point for a thousands mark)", text.Quote(cell))
	}
	return r.mark.Parse(cell)
}

// number reads a coordinate or a length.
func (r *reader) number(cell, what string) (float64, error) {
	v, err := r.parse(cell)
	switch {
	case err != nil:
		return 0, r.errorf("%s: %w; mend it, or export the file again", what, err)
	case v > 1e12 || v < -1e12:
		return 0, r.errorf("%s: %s is too large", what, text.Quote(cell))
	}
	return v, nil
}

// locate reads a node's coordinates.
func (r *reader) locate(n *graph.Node, x, y string) (err error) {
	if n.X, err = r.number(x, "coordinate"); err == nil {
		n.Y, err = r.number(y, "coordinate")
	}
	n.Located = true
	return err
}
