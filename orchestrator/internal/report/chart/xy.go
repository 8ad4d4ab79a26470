package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// A line of more points than allMarked has only a few markers.
	allMarked = 24
	// mostPoints is about as many as a line's width can show.
	mostPoints = 600
)

// A Point whose Y is NaN is a gap. DX and DY are half the width of its intervals.
type Point struct{ X, Y, DX, DY float64 }

// A Series has its points in order of X.
type Series struct {
	// Detail follows the Label in the legend.
	Label, Detail string
	Look          Look
	Points        []Point
}

// A Mark is a named vertical line.
type Mark struct {
	X     float64
	Label string
}

// An XY is a plot of lines, or of dots.
type XY struct {
	X, Y   Axis
	Series []Series
	Marks  []Mark
	Dots   bool
	// Diagonal, unless empty, names the line y = x and has it drawn.
	Diagonal string
}

// Drawing lays the plot out. It must have at least one point.
func (xy XY) Drawing() *Drawing {
	d := &Drawing{plot: plot.New(), width: width, height: height, X: &xy.X, Y: &xy.Y, dots: xy.Dots, numbers: func() [][]string { return xy.numbers() }}
	x, y := &d.x, &d.y
	for _, s := range xy.Series {
		for _, p := range s.Points {
			if xy.Shows(p) {
				x.add(p.X, p.DX)
				y.add(p.Y, p.DY)
			} else if !xy.X.Log {
				x.add(p.X, 0)
			}
		}
		d.legend = append(d.legend, entry{s.Label + s.Detail, func(c draw.Canvas, at vg.Point) {
			if !xy.Dots {
				keyLine(c, s.Look.line(), at)
			}
			c.DrawGlyphNoClip(s.Look.marker(2.6), at)
		}})
	}
	for _, mark := range xy.Marks {
		x.add(mark.X, 0)
	}
	if xy.Diagonal != "" {
		d.legend = append(d.legend, entry{xy.Diagonal, func(c draw.Canvas, at vg.Point) { keyLine(c, grey(90), at) }})
	}
	d.plot.Add(&plotter.Grid{Vertical: grey(232), Horizontal: grey(232)}, xy)
	return d
}

// Shows says whether a point has a place on the axes. One that has not is a gap.
func (xy XY) Shows(p Point) bool {
	return !math.IsNaN(p.X+p.Y) && (!xy.X.Log || p.X > 0) && (!xy.Y.Log || p.Y > 0)
}

// Plot implements [plot.Plotter].
func (xy XY) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y float64) vg.Point {
		return vg.Point{X: toX(min(max(xy.X.place(x), p.X.Min), p.X.Max)), Y: toY(min(max(xy.Y.place(y), p.Y.Min), p.Y.Max))}
	}
	// A range may leave points outside. The frame is a hair wider than the plot, to keep those on its edge.
	frame := draw.Crop(c, -0.01, 0.01, -0.01, 0.01)
	anywhere := func(x, y float64) vg.Point { return vg.Point{X: toX(xy.X.place(x)), Y: toY(xy.Y.place(y))} }
	if start, end := max(p.X.Min, p.Y.Min), min(p.X.Max, p.Y.Max); xy.Diagonal != "" && start < end {
		c.StrokeLines(grey(90), []vg.Point{at(start, start), at(end, end)})
	}
	for i, s := range xy.Series {
		radius := vg.Length(2.3)
		if xy.Dots && len(s.Points) > allMarked {
			radius = 1.3
		} else if xy.Dots {
			radius = 3.5
		}
		for _, piece := range xy.pieces(s.Points) {
			every := 1
			if !xy.Dots && len(piece) > allMarked {
				piece = outline(piece)
				every = max(len(piece)/6, 1)
			}
			line := make([]vg.Point, len(piece))
			for j, point := range piece {
				if line[j] = anywhere(point.X, point.Y); !frame.Contains(line[j]) {
					continue
				}
				if point.DY > 0 {
					whisker(c, s.Look.colour(), at(point.X, point.Y-point.DY), at(point.X, point.Y+point.DY), vg.Point{X: 2})
				}
				if point.DX > 0 {
					whisker(c, s.Look.colour(), at(point.X-point.DX, point.Y), at(point.X+point.DX, point.Y), vg.Point{Y: 2})
				}
			}
			if !xy.Dots {
				c.StrokeLines(s.Look.line(), frame.ClipLinesXY(line)...)
			}
			// Staggered, markers show each of several lines that coincide.
			for j := i * every / len(xy.Series); j < len(line); j += every {
				frame.DrawGlyph(s.Look.marker(radius), line[j])
			}
		}
	}
	label := small()
	label.Rotation, label.XAlign, label.YAlign = math.Pi/2, draw.XLeft, draw.YBottom
	for _, mark := range xy.Marks {
		x := toX(xy.X.place(mark.X))
		if !frame.ContainsX(x) {
			continue
		}
		c.StrokeLine2(grey(60, 3, 2), x, c.Min.Y, x, c.Max.Y)
		c.FillText(label, vg.Point{X: x - 3, Y: c.Min.Y + 3}, Printable(mark.Label))
	}
}

// pieces cuts a line at its gaps.
func (xy XY) pieces(points []Point) (all [][]Point) {
	for len(points) > 0 {
		n := slices.IndexFunc(points, func(p Point) bool { return !xy.Shows(p) })
		if n < 0 {
			return append(all, points)
		} else if n > 0 {
			all = append(all, points[:n])
		}
		points = points[n+1:]
	}
	return all
}

// outline thins a long line, and keeps its peaks and troughs.
func outline(points []Point) (kept []Point) {
	if len(points) <= mostPoints {
		return points
	}
	byY := func(a, b Point) int { return cmp.Compare(a.Y, b.Y) }
	for some := range slices.Chunk(points, 2*len(points)/mostPoints+1) {
		a, b := slices.MinFunc(some, byY), slices.MaxFunc(some, byY)
		if a.X > b.X {
			a, b = b, a
		}
		kept = append(kept, a, b)
	}
	return kept
}
