// Package write saves a graph in other tools' formats. What it writes reads
// back with the same delay between every pair and, but for a matrix, the same
// capacity on every link.
package write

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// A Format writes a graph. Errors of writing stay in the [bufio.Writer].
type Format func(*bufio.Writer, *graph.Graph) error

// links gives a graph's links, or one for each cell of a matrix. If split is
// set, a two-way link becomes two, for formats that cannot mix the kinds.
func links(g *graph.Graph, split bool) (all []graph.Link, directed bool) {
	directed = g.Directed() || g.Asymmetric()
	for _, l := range g.Links {
		if all = append(all, l); split && directed && !l.OneWay && l.From != l.To {
			all = append(all, graph.Link{From: l.To, To: l.From, Delay: l.Delay, Capacity: l.Capacity})
		}
	}
	n := len(g.Nodes)
	for i, d := range g.Cells {
		if from, to := int32(i/n), int32(i%n); from == to && d > 0 || from != to && d >= 0 && (directed || from < to) {
			all = append(all, graph.Link{From: from, To: to, Delay: d, OneWay: directed})
		}
	}
	return all, directed
}

// numbered gives the nodes' ids if all are whole numbers, and else their places.
func numbered(g *graph.Graph) []string {
	keep := !slices.ContainsFunc(g.Nodes, func(n graph.Node) bool {
		id, err := strconv.ParseUint(n.ID, 10, 31)
		return err != nil || strconv.FormatUint(id, 10) != n.ID
	})
	ids := make([]string, len(g.Nodes))
	for i, n := range g.Nodes {
		if ids[i] = n.ID; !keep {
			ids[i] = strconv.Itoa(i)
		}
	}
	return ids
}

// decimal spells a number with a point and no exponent, which every reader of GML
// and BRITE takes as a real.
func decimal(v float64) string {
	s := strconv.FormatFloat(v, 'f', -1, 64)
	if !strings.Contains(s, ".") {
		s += ".0"
	}
	return s
}

// BRITE writes the dialect of BRITE's Java generator. A link with no capacity has a
// bandwidth of -1, but if all are such, they have BRITE's default of 10 Mbps.
func BRITE(w *bufio.Writer, g *graph.Graph) error {
	all, _ := links(g, false)
	models := g.Models
	if g.IsMatrix() {
		models = []string{graph.MatrixModel}
	} else if len(models) == 0 {
		models = []string{"Model (0 - Imported)"}
	}
	fmt.Fprintf(w, "Topology: ( %d Nodes, %d Edges )\n", len(g.Nodes), len(all))
	for _, model := range models {
		fmt.Fprintln(w, model)
	}
	in, out, border := make([]int, len(g.Nodes)), make([]int, len(g.Nodes)), make([]bool, len(g.Nodes))
	for _, l := range all {
		out[l.From]++
		in[l.To]++
		if !l.OneWay {
			out[l.To]++
			in[l.From]++
		}
		if g.Nodes[l.From].AS != g.Nodes[l.To].AS {
			border[l.From], border[l.To] = true, true
		}
	}
	ids, flatAS := numbered(g), g.ASes() == len(g.Nodes)
	fmt.Fprintf(w, "\nNodes: ( %d )\n", len(g.Nodes))
	for i, n := range g.Nodes {
		kind := "RT_NODE"
		if flatAS {
			kind = "AS_NODE"
		} else if border[i] {
			kind = "RT_BORDER"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%d\t%d\t%s\n", ids[i], text.FormatNumber(n.X), text.FormatNumber(n.Y), in[i], out[i], n.AS, kind)
	}
	fmt.Fprintf(w, "\n\nEdges: ( %d )\n", len(all))
	unknown := "10.0"
	if slices.ContainsFunc(all, func(l graph.Link) bool { return l.Capacity > 0 }) {
		unknown = "-1.0"
	}
	for i, l := range all {
		bandwidth := unknown
		if l.Capacity > 0 {
			bandwidth = decimal(l.Capacity / 1e6)
		}
		from, to := g.Nodes[l.From], g.Nodes[l.To]
		length, kind, direction := l.Delay*graph.Vacuum, "E_RT", "U"
		if from.Located && to.Located {
			length = g.Distance(l.From, l.To)
		}
		if from.AS != to.AS {
			kind = "E_AS"
		}
		if l.OneWay {
			direction = "D"
		}
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%d\t%d\t%s\t%s\n",
			i, ids[l.From], ids[l.To], text.FormatNumber(length), text.FormatNumber(l.Delay), bandwidth, from.AS, to.AS, kind, direction)
	}
	return nil
}

// Matrix writes every pair's round-trip time as CSV: twice the delay from the
// row to the column. A pair with no path has an empty cell.
func Matrix(w *bufio.Writer, g *graph.Graph) error {
	if len(g.Nodes) > graph.MaxRows {
		return fmt.Errorf("a matrix of %d nodes is over the limit of %d; choose a graph format", len(g.Nodes), graph.MaxRows)
	}
	out, row := csv.NewWriter(w), []string{graph.MatrixCorner}
	for _, n := range g.Nodes {
		row = append(row, text.Cell(n.ID))
	}
	if err := out.Write(row); err != nil {
		return err
	}
	from, loops := g.Row, g.Loops()
	if !g.IsMatrix() {
		from = g.Network(graph.Forward).Search().From
	}
	for i, n := range g.Nodes {
		row[0] = text.Cell(n.ID)
		for j, d := range from(int32(i)) {
			if i == j {
				d = loops[i]
			}
			// Nine places are a picosecond, and drop the noise of summing.
			if row[j+1] = ""; d < math.Inf(1) {
				row[j+1] = text.FormatNumber(math.Round(2e9*d) / 1e9)
			}
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
