package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// Numbers gives what is drawn as the rows of a CSV file, the header first. Values
// are in the units of the axes, and none is cut off by a range.
func (d *Drawing) Numbers() [][]string { return d.numbers() }

// heading names an axis's column.
func (a Axis) heading() string {
	label := strings.TrimSuffix(strings.Replace(a.Label, ", log scale)", ")", 1), ", log scale")
	if a.Share && !strings.Contains(label, "%") {
		label += " (%)"
	} else if a.Clock {
		label += " (h)"
	}
	return text.Cell(label)
}

func (a Axis) cell(value float64) string {
	if math.IsNaN(value) {
		return ""
	}
	return strconv.FormatFloat(value/a.unit(), 'g', 10, 64)
}

func (a Axis) intervalHeading() string { return "± " + text.Uncell(a.heading()) }

func (xy XY) numbers() [][]string {
	rows := [][]string{{"series", xy.X.heading(), xy.Y.heading()}}
	has := func(half func(Point) float64) bool {
		return slices.ContainsFunc(xy.Series, func(s Series) bool {
			return slices.ContainsFunc(s.Points, func(p Point) bool { return half(p) > 0 })
		})
	}
	hasDX, hasDY := has(func(p Point) float64 { return p.DX }), has(func(p Point) float64 { return p.DY })
	if hasDX {
		rows[0] = append(rows[0], xy.X.intervalHeading())
	}
	if hasDY {
		rows[0] = append(rows[0], xy.Y.intervalHeading())
	}
	for _, s := range xy.Series {
		for _, p := range s.Points {
			row := []string{text.Cell(s.Label), xy.X.cell(p.X), xy.Y.cell(p.Y)}
			if hasDX {
				row = append(row, xy.X.cell(p.DX))
			}
			if hasDY {
				row = append(row, xy.Y.cell(p.DY))
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func (b Bars) numbers() [][]string {
	rows := [][]string{{"series", b.X.heading(), b.X.intervalHeading()}}
	for _, part := range b.Parts {
		rows[0] = append(rows[0], text.Cell(part))
	}
	for _, bar := range b.Bars {
		row := []string{text.Cell(bar.Label), b.X.cell(bar.sum()), b.X.cell(bar.Half)}
		for _, amount := range bar.Amounts {
			row = append(row, b.X.cell(amount))
		}
		// A bar may lack the last parts, and a lone amount that has no name is the sum.
		rows = append(rows, append(row, make([]string, len(b.Parts))...)[:len(rows[0])])
	}
	return rows
}

// Flat gives the one value that all of a plot shows, if there is nothing else to
// see in it: every value is zero, or several lines' worth of points are all level.
func (d *Drawing) Flat() (value string, flat bool) {
	e, axis := d.y, d.Y
	if axis == nil {
		e, axis = d.x, d.X
	}
	if axis == nil || !e.any || e.low != e.high || e.low != 0 && (d.Y == nil || d.dots || d.x.low == d.x.high) {
		return "", false
	}
	return axis.tick(e.low).Label, true
}

// Cuts says whether a range leaves out some of the values.
func (d *Drawing) Cuts() bool { return d.X.cuts(d.x) || d.Y.cuts(d.y) }
