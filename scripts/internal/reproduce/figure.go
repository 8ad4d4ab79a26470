package main

import (
	"math"
	"strings"
)

// A figure is one SVG file, with a legend for all its panels.
type figure struct {
	name, title string
	panels      []panel
}

// A panel is one pair of axes.
type panel struct {
	title, x, y string
	logX, logY  bool
	// groups makes it a bar chart, with a group of bars for each point.
	groups []string
	lines  []line
}

// A line joins means over the seeds.
type line struct {
	name   string
	points []point
}

// A point's margin is that of its 95% interval, or 0 if none is drawn.
type point struct{ x, y, margin float64 }

func (p *page) figure(name, title string, panels ...panel) {
	p.figures = append(p.figures, figure{name, title, panels})
}

// with adds a line for each setup.
func (p panel) with(draw func(setup) line, setups ...setup) panel {
	for _, s := range setups {
		l := draw(s)
		l.name = strings.ReplaceAll(s.name, "`", "")
		p.lines = append(p.lines, l)
	}
	return p
}

func (p panel) titled(title string) panel {
	p.title = title
	return p
}

// sweep draws a measure at each x, with its interval if it has three seeds.
func sweep(xs []float64, at func(s setup, x float64) measure) func(setup) line {
	return func(s setup) (l line) {
		for _, x := range xs {
			m := at(s, x)
			p := point{x: x, y: m.mean()}
			if len(m.values) >= 3 {
				p.margin = m.margin()
			}
			l.points = append(l.points, p)
		}
		return l
	}
}

// averaged draws the mean of the seeds' curves, row by row. A row that some seed
// lacks is the mean of the others.
func averaged(xs, ys [][]float64, factor float64) (l line) {
	for row := 0; ; row++ {
		var x, y []float64
		ended := true
		for seed := range ys {
			if row >= len(ys[seed]) {
				continue
			}
			if ended = false; !math.IsNaN(ys[seed][row]) {
				x, y = append(x, xs[seed][row]), append(y, ys[seed][row])
			}
		}
		if ended {
			return l
		}
		if len(y) > 0 {
			l.points = append(l.points, point{x: mean(x), y: factor * mean(y)})
		}
	}
}

// table draws one column of a result file against another.
func table(file, x, y string, factor float64) func(setup) line {
	return func(s setup) line { return averaged(s.columns(file, x), s.columns(file, y), factor) }
}

// overTime draws a column of timeline.csv against the end of each window.
func overTime(column string, factor float64) func(setup) line {
	return func(s setup) line { return averaged(running(s.timeline("window_s")), s.timeline(column), factor) }
}

// overQueries draws values for each window against the queries a peer so far.
func overQueries(values func(setup) [][]float64, factor float64) func(setup) line {
	return func(s setup) line {
		l := averaged(running(s.timeline("queries")), values(s), factor)
		for i := range l.points {
			l.points[i].x /= s.size()
		}
		return l
	}
}

// running turns each column into its running sum.
func running(columns [][]float64) [][]float64 {
	for _, c := range columns {
		for i := 1; i < len(c); i++ {
			c[i] += c[i-1]
		}
	}
	return columns
}
