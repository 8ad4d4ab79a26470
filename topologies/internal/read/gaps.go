package read

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// finish takes a parser's result, and fills the gaps that it left.
func (r *reader) finish(err error) (*graph.Graph, error) {
	r.line = 0
	switch {
	case err != nil:
		return nil, err
	case len(r.g.Nodes) == 0:
		return nil, r.errorf("this reads as %s, but has no nodes; if it is something else, set topology.format", r.g.Format)
	case !r.choosesColumns && r.DelayColumn+r.CapacityColumn != "":
		return nil, r.errorf("this reads as %s, which has no attributes or columns to choose from; unset topology.delay_column and topology.capacity_column", r.g.Format)
	case r.g.IsMatrix():
		err = r.fillCells()
	case len(r.g.Links) == 0 && len(r.g.Nodes) > 1:
		err = r.errorf("the file has %d nodes but no links, so there are no delays between them", len(r.g.Nodes))
	default:
		r.fillLinks()
		r.settleCapacities()
	}
	if err != nil {
		return nil, err
	}
	r.warnOfLikeNames()
	return r.g, nil
}

// median sorts its values. It is zero if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func (r *reader) knownDelays() (known []float64) {
	for _, l := range r.g.Links {
		if !math.IsNaN(l.Delay) && (l.From != l.To || len(r.g.Nodes) == 1) {
			known = append(known, l.Delay)
		}
	}
	return known
}

// fillLinks gives a link with no delay that of its great circle, or else a
// common one.
func (r *reader) fillLinks() {
	g := r.g
	known := r.knownDelays()
	r.noteScale(median(known))
	if len(known) > 1 && slices.Max(known) == 0 && r.scale.bare > 0 {
		g.Note("warning: every delay that the file gives is 0; if those are codes and not delays, set topology.format or topology.delay_column")
	}
	if r.fromLength > 0 {
		speed := graph.Fibre
		if g.Models != nil {
			speed = graph.Vacuum
		}
		g.Note("%d of %d links have their delay from their length, taken as km, at %.0f km/ms", r.fromLength, len(g.Links), speed)
	}
	fill := func(delay func(graph.Link) float64) (filled int) {
		for i, l := range g.Links {
			if !math.IsNaN(l.Delay) {
				continue
			}
			if g.Links[i].Delay = delay(l); !math.IsNaN(g.Links[i].Delay) {
				filled++
			}
		}
		return filled
	}
	if g.Geographic && slices.ContainsFunc(g.Links, func(l graph.Link) bool { return math.IsNaN(l.Delay) }) {
		if n := locateByNeighbours(g); n > 0 {
			g.Note("%d of %d nodes have no coordinates and are put at the centre of their neighbours", n, len(g.Nodes))
		}
		n := fill(func(l graph.Link) float64 {
			if !g.Nodes[l.From].Located || !g.Nodes[l.To].Located {
				return math.NaN()
			}
			return g.Distance(l.From, l.To) / graph.Fibre
		})
		if n > 0 {
			g.Note("%d of %d links have their delay from great-circle distance, at %.0f km/ms", n, len(g.Links), graph.Fibre)
		}
	}
	common := cmp.Or(float64(r.LinkDelay)/1e6, median(r.knownDelays()), 1)
	n := fill(func(l graph.Link) float64 {
		if l.From == l.To {
			return 0
		}
		return common
	})
	if n == 0 {
		return
	}
	note := fmt.Sprintf("%d of %d links have no delay, length or latitude and longitude, and are given %.4g ms", n, len(g.Links), common)
	if r.LinkDelay == 0 {
		note = "warning: " + note + "; topology.link_delay changes that"
	}
	if len(r.unused) > 0 && r.scale.bare+r.scale.marked == 0 && r.DelayColumn == "" {
		note += "; if the delay is one of " + strings.Join(r.unused[:min(len(r.unused), 10)], ", ") + ", set topology.delay_column"
	}
	g.Note("%s", note)
}

// locateByNeighbours works outwards from the located nodes, a ring at a time.
// It averages on the sphere, so that the date line does no harm.
func locateByNeighbours(g *graph.Graph) (located int) {
	const radians = math.Pi / 180
	net, queued := g.Network(graph.Both), make([]bool, len(g.Nodes))
	var ring []int32
	for i, n := range g.Nodes {
		if queued[i] = n.Located; n.Located {
			ring = append(ring, int32(i))
		}
	}
	for len(ring) > 0 {
		var next []int32
		for _, i := range ring {
			g.Nodes[i].Located = true
			for _, a := range net.Arcs(i) {
				if !queued[a.To] {
					queued[a.To], next = true, append(next, a.To)
				}
			}
		}
		for _, i := range next {
			var x, y, z float64
			for _, a := range net.Arcs(i) {
				if n := g.Nodes[a.To]; n.Located {
					x += math.Cos(n.Y*radians) * math.Cos(n.X*radians)
					y += math.Cos(n.Y*radians) * math.Sin(n.X*radians)
					z += math.Sin(n.Y * radians)
				}
			}
			g.Nodes[i].X, g.Nodes[i].Y = math.Atan2(y, x)/radians, math.Atan2(z, math.Hypot(x, y))/radians
		}
		ring, located = next, located+len(next)
	}
	return located
}

// fillCells gives a missing cell the value of the opposite direction, or else
// the median. A detour through a third node would come out too short, since
// measured delays break the triangle inequality.
func (r *reader) fillCells() error {
	g, n := r.g, len(r.g.Nodes)
	var known []float64
	zeros := 0
	for i, d := range g.Cells {
		switch {
		case i/n == i%n || math.IsNaN(d):
		case d == 0 && !r.zeroStands:
			g.Cells[i] = math.NaN()
			zeros++
		default:
			known = append(known, d)
		}
	}
	if g.Measured = len(known); g.Measured == 0 && n > 1 {
		return r.errorf("this reads as %s, but no cell holds a delay; if it is something else, set topology.format", g.Format)
	}
	common := median(known)
	r.noteScale(common)
	if zeros > 0 {
		g.Note("cells off the diagonal that hold 0 are taken as missing: %d", zeros)
	}
	_, part := g.Components()
	mirrored, guessed := 0, 0
	for k, i := range part {
		for _, j := range part[:k] {
			there, back := &g.Row(i)[j], &g.Row(j)[i]
			if math.IsNaN(*there) {
				there, back = back, there
			}
			if math.IsNaN(*there) {
				*there, *back = common, common
				guessed += 2
			} else if math.IsNaN(*back) {
				*back = *there
				mirrored++
			}
		}
	}
	cells := len(part) * (len(part) - 1)
	if mirrored > 0 {
		g.Note("%d of %d cells are taken from the opposite direction", mirrored, cells)
	}
	if guessed > 0 {
		g.Note("warning: %d of %d cells are missing in both directions and are given the median, %.4g ms one way", guessed, cells, common)
	}
	return nil
}

// makeCells gives the graph an empty matrix, for a file with so many values.
func (r *reader) makeCells(values int) error {
	switch n := len(r.g.Nodes); {
	case n > graph.MaxRows:
		return r.errorf("a matrix of %d nodes is over the limit of %d", n, graph.MaxRows)
	case n > 1000 && values < n*n/100:
		return r.errorf("%d values are too few for a matrix of %d nodes; if they are links, give them as from,to,delay rows with topology.format edges", values, n)
	default:
		r.g.Cells = slices.Repeat([]float64{math.NaN()}, n*n)
		return nil
	}
}

// linksToCells makes a matrix of the links read so far. A pair that was
// measured several times has the median.
func (r *reader) linksToCells() error {
	g := r.g
	r.line = 0
	if err := r.makeCells(len(g.Links)); err != nil {
		return err
	}
	repeats := map[*float64][]float64{}
	set := func(cell *float64, delay float64) {
		if math.IsNaN(*cell) {
			*cell = delay
		} else if !math.IsNaN(delay) {
			repeats[cell] = append(repeats[cell], delay)
		}
	}
	for _, l := range g.Links {
		set(&g.Row(l.From)[l.To], l.Delay)
		if !l.OneWay && l.From != l.To {
			set(&g.Row(l.To)[l.From], l.Delay)
		}
	}
	for cell, more := range repeats {
		*cell = median(append(more, *cell))
	}
	if len(repeats) > 0 {
		g.Note("cells that are given more than once have the median of their values: %d", len(repeats))
	}
	g.Links = nil
	return nil
}
