// Package layout finds where to draw a graph's nodes.
package layout

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// Points gives each node a point: its own coordinates where those make a
// picture, and otherwise one that reflects its delays.
func Points(g *graph.Graph) []r2.Vec {
	points, located := make([]r2.Vec, len(g.Nodes)), []int{}
	var sum r2.Vec
	for i, n := range g.Nodes {
		if n.Located {
			points[i] = r2.Vec{X: n.X, Y: n.Y}
			sum, located = r2.Add(sum, points[i]), append(located, i)
		}
	}
	if 2*len(located) <= len(points) || side(bounds(points, located)) == 0 {
		return byDelay(g)
	}
	for i, n := range g.Nodes {
		if !n.Located {
			points[i] = r2.Scale(1/float64(len(located)), sum)
		}
	}
	bottomUp := len(g.Models) > 0 && strings.Contains(g.Models[0], "BottomUp")
	if !g.Geographic && !bottomUp {
		separate(g, points, side(bounds(points, located)))
	}
	return points
}

func bounds(points []r2.Vec, among []int) r2.Box {
	b := r2.Box{Min: points[among[0]], Max: points[among[0]]}
	for _, i := range among {
		p := points[i]
		b.Min, b.Max = r2.Vec{X: min(b.Min.X, p.X), Y: min(b.Min.Y, p.Y)}, r2.Vec{X: max(b.Max.X, p.X), Y: max(b.Max.Y, p.Y)}
	}
	return b
}

func side(b r2.Box) float64 { return max(b.Size().X, b.Size().Y) }

// separate moves ASes that lie on top of each other, as top-down's do, into the
// cells of a grid, near ones together.
func separate(g *graph.Graph, points []r2.Vec, whole float64) {
	members := map[int][]int{}
	for i, n := range g.Nodes {
		members[n.AS] = append(members[n.AS], i)
	}
	ases, covered := slices.Sorted(maps.Keys(members)), 0.0
	for _, as := range ases {
		covered += side(bounds(points, members[as])) / whole
	}
	if len(ases) < 2 || covered < max(1.2, 0.3*float64(len(ases))) {
		return
	}
	embedded, centre := byDelay(g), map[int]r2.Vec{}
	for _, as := range ases {
		centre[as] = bounds(embedded, members[as]).Center()
	}
	slices.SortStableFunc(ases, func(a, b int) int { return cmp.Compare(centre[a].X, centre[b].X) })
	x := 0.0
	for column := range slices.Chunk(ases, int(math.Round(math.Sqrt(float64(len(ases)))))) {
		slices.SortStableFunc(column, func(a, b int) int { return cmp.Compare(centre[a].Y, centre[b].Y) })
		for y, as := range column {
			box := bounds(points, members[as])
			cell := r2.Vec{X: x * whole, Y: float64(y) * whole}
			for _, i := range members[as] {
				points[i] = r2.Add(cell, r2.Scale(0.62, r2.Sub(points[i], box.Center())))
			}
		}
		x++
	}
}

// byDelay is pivot MDS: classical scaling from the delays to
// a few nodes, which keeps the cost linear.
func byDelay(g *graph.Graph) []r2.Vec {
	n := len(g.Nodes)
	_, part := g.Components()
	from, k := g.Row, min(32, len(part))
	if !g.IsMatrix() {
		from = g.Network(graph.Both).Search().From
	}
	squares, nearest := mat.NewDense(k, len(part), nil), slices.Repeat([]float64{math.Inf(1)}, len(part))
	for i, pivot := 0, 0; i < k; i++ {
		delays := from(part[pivot])
		for j, node := range part {
			d := delays[node]
			if j == pivot {
				d = 0
			}
			// Squares would let a few measured outliers take the whole picture.
			if nearest[j] = min(nearest[j], d); !g.IsMatrix() {
				d *= d
			}
			squares.Set(i, j, d)
		}
		// In a matrix the farthest nodes are merely the worst measured.
		if pivot = slices.Index(nearest, slices.Max(nearest)); g.IsMatrix() {
			pivot = (i + 1) * len(part) / k
		}
	}
	centre(squares)
	var svd mat.SVD
	var axes mat.Dense
	points := make([]r2.Vec, n)
	placed := make([]bool, n)
	if k > 1 && svd.Factorize(squares, mat.SVDThinV) {
		svd.VTo(&axes)
		weights, size := svd.Values(nil), math.Sqrt(float64(len(part)))
		for j, node := range part {
			points[node] = r2.Vec{X: axes.At(j, 0) * size, Y: axes.At(j, 1) * size * math.Sqrt(weights[1]/cmp.Or(weights[0], 1))}
			placed[node] = true
		}
	}
	// Other components go round the outside.
	for i := range points {
		if !placed[i] {
			y, x := math.Sincos(2 * math.Pi * float64(i) / float64(n))
			points[i] = r2.Vec{X: 3 * x, Y: 3 * y}
		}
	}
	return points
}

// centre takes the mean out of each row, and then of each column.
func centre(m *mat.Dense) {
	rows, columns := m.Dims()
	level := func(v *mat.VecDense) {
		mean := mat.Sum(v) / float64(v.Len())
		for i := range v.Len() {
			v.SetVec(i, v.AtVec(i)-mean)
		}
	}
	for i := range rows {
		level(m.RowView(i).(*mat.VecDense))
	}
	for j := range columns {
		level(m.ColView(j).(*mat.VecDense))
	}
}
