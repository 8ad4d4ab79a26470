// Package graph holds a topology as plain data, and finds its connected parts
// and shortest paths. Delays are one way, in milliseconds.
package graph

import (
	"cmp"
	"fmt"
	"math"
)

// Limits on what is read or generated.
const (
	MaxNodes = 2_000_000
	MaxLinks = 20_000_000
	// MaxRows bounds the side of a matrix.
	MaxRows = 10_000
	// MaxDelay is an hour.
	MaxDelay = 3.6e6
)

// Signal speeds in kilometres a millisecond.
const (
	// Vacuum is the speed that BRITE assumes.
	Vacuum = 299.792458
	// Fibre is two thirds of it, rounded as is usual.
	Fibre = 200.0
)

// NoAS is the autonomous system of a node that has none.
const NoAS = -1

// A Graph is routers and links, or the rows and cells of a matrix.
type Graph struct {
	// Format names the kind of file or the model that the graph came from.
	Format string
	Nodes  []Node
	Links  []Link
	// Cells, if set, is a matrix of delays by row, which stand as they are. NaN
	// marks a gap. Such a graph has no Links.
	Cells []float64
	// Measured is how many cells off the diagonal the file gave.
	Measured int
	// Geographic says that X is longitude and Y latitude.
	Geographic bool
	// Models are the model lines of a BRITE header.
	Models []string
	// Notes say what was assumed or filled in.
	Notes []string
}

// A Node is a router or a row of a matrix.
type Node struct {
	ID, Label string
	X, Y      float64
	// Located says that X and Y are known.
	Located bool
	// Transit marks a node that carries traffic but takes no hosts.
	Transit bool
	AS      int
	// HostUp and HostDown are Shadow's rates for each host on the node, in bits a
	// second, or zero. They are only carried to the files that are written.
	HostUp, HostDown float64
}

// Name is what people call the node.
func (n Node) Name() string { return cmp.Or(n.Label, n.ID) }

// A Link joins two nodes, given by index.
type Link struct {
	From, To int32
	// Delay is NaN until a gap has been filled.
	Delay float64
	// Capacity is in bits a second, each way. It is zero if the file gives none.
	Capacity float64
	OneWay   bool
}

// Note records an assumption for the user.
func (g *Graph) Note(format string, args ...any) {
	g.Notes = append(g.Notes, fmt.Sprintf(format, args...))
}

// IsMatrix reports whether delays come from Cells.
func (g *Graph) IsMatrix() bool { return g.Cells != nil }

// Row gives a matrix's cells from one node.
func (g *Graph) Row(from int32) []float64 {
	n := len(g.Nodes)
	return g.Cells[int(from)*n:][:n]
}

// Directed reports whether any link is one way.
func (g *Graph) Directed() bool {
	for _, l := range g.Links {
		if l.OneWay {
			return true
		}
	}
	return false
}

// Asymmetric reports whether any cell of a matrix differs from its opposite.
func (g *Graph) Asymmetric() bool {
	n := len(g.Nodes)
	for i, d := range g.Cells {
		if !math.IsNaN(d) && d != g.Cells[i%n*n+i/n] {
			return true
		}
	}
	return false
}

// ASes counts the autonomous systems.
func (g *Graph) ASes() int {
	seen := map[int]bool{}
	for _, n := range g.Nodes {
		if n.AS != NoAS {
			seen[n.AS] = true
		}
	}
	return len(seen)
}

// Distance is the straight line between two located nodes, or on a geographic
// graph the great circle in kilometres.
func (g *Graph) Distance(a, b int32) float64 {
	p, q := &g.Nodes[a], &g.Nodes[b]
	if !g.Geographic {
		return math.Hypot(p.X-q.X, p.Y-q.Y)
	}
	const earthRadius, radians = 6371.0, math.Pi / 180
	lat, lon := math.Sin((p.Y-q.Y)*radians/2), math.Sin((p.X-q.X)*radians/2)
	h := lat*lat + math.Cos(p.Y*radians)*math.Cos(q.Y*radians)*lon*lon
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// Loops gives, for each node, the delay between two hosts on it: its least
// self-loop or its diagonal cell, and otherwise zero.
func (g *Graph) Loops() []float64 {
	loops := make([]float64, len(g.Nodes))
	if g.IsMatrix() {
		for i := range loops {
			if d := g.Row(int32(i))[i]; d > 0 {
				loops[i] = d
			}
		}
	}
	for _, l := range g.Links {
		if l.From == l.To && (loops[l.From] == 0 || l.Delay < loops[l.From]) {
			loops[l.From] = l.Delay
		}
	}
	return loops
}

// Degrees counts each node's distinct neighbours, whatever the direction.
func (g *Graph) Degrees() []int {
	net := g.Network(Both)
	degrees := make([]int, len(g.Nodes))
	last := make([]int32, len(g.Nodes))
	for i := range int32(len(degrees)) {
		for _, a := range net.Arcs(i) {
			if last[a.To] != i+1 {
				last[a.To] = i + 1
				degrees[i]++
			}
		}
	}
	return degrees
}

// A matrix written as a graph is marked, so that its cells still stand when it
// is read back: by MatrixModel in BRITE, and elsewhere by a false PathsKey,
// which is Shadow's name for the choice.
const (
	MatrixModel = "Model (0 - Matrix)"
	PathsKey    = "use_shortest_path"
)

// MatrixCorner is the first cell of a CSV matrix that Peerbed writes.
const MatrixCorner = "rtt_ms"
