// Package chart draws the report's plots with gonum/plot, in one style, at a
// size that suits both a phone and a paper's column.
package chart

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes in points.
const (
	width      = 320
	height     = 205
	margin     = 4
	lineHeight = 12
	keyWidth   = 28
)

// A Drawing is a plot with its legend, which is below it and so hides no data.
type Drawing struct {
	// X and Y may be changed until it is drawn. A map has neither, and bars have no Y.
	X, Y *Axis
	x, y extent
	// dots says that no line joins the points.
	dots    bool
	numbers func() [][]string

	plot          *plot.Plot
	width, height vg.Length
	legend        []entry
}

type entry struct {
	label string
	key   func(c draw.Canvas, centre vg.Point)
}

// Map takes a plot that has a legend of its own, and its [Drawing.Numbers].
func Map(p *plot.Plot, numbers [][]string) *Drawing {
	p.Legend.TextStyle.Font = sans(9)
	return &Drawing{plot: p, width: 400, height: 300, numbers: func() [][]string { return numbers }}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func small() text.Style {
	return text.Style{Color: color.Black, Font: sans(9), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

func (d *Drawing) draw(on func(w, h vg.Length) vg.Canvas) {
	if d.Y != nil {
		d.X.apply(&d.plot.X, d.x, width-60)
		d.Y.apply(&d.plot.Y, d.y, height-35)
	} else if d.X != nil {
		d.X.apply(&d.plot.X, d.x, width-20)
	}
	column, lines := vg.Length(keyWidth), 1
	labels := make([][]string, len(d.legend))
	for i, e := range d.legend {
		labels[i] = wrap(e.label, d.width-2*margin-keyWidth)
		lines = max(lines, len(labels[i]))
		for _, line := range labels[i] {
			column = max(column, keyWidth+small().Width(line)+8)
		}
	}
	across := max(int((d.width-2*margin)/column), 1)
	down := (len(d.legend) + across - 1) / across
	step := vg.Length(lines) * lineHeight
	below := vg.Length(down)*step + 2*margin

	c := draw.NewCanvas(on(d.width, d.height+below), d.width, d.height+below)
	c.SetColor(color.White)
	c.Fill(c.Path())
	d.plot.Draw(draw.Crop(c, margin, -2*margin, below, -margin))
	for i, e := range d.legend {
		at := vg.Point{X: margin + vg.Length(i/down)*column, Y: below - margin - lineHeight/2 - vg.Length(i%down)*step}
		e.key(c, at.Add(vg.Point{X: keyWidth/2 - 2}))
		write(c, at.Add(vg.Point{X: keyWidth}), labels[i])
	}
}

func write(c draw.Canvas, at vg.Point, lines []string) {
	for _, line := range lines {
		c.FillText(small(), at, line)
		at.Y -= lineHeight
	}
}

// wrap breaks a label into lines, between words if it can.
func wrap(label string, room vg.Length) (lines []string) {
	rest := []rune(Printable(label))
	for len(rest) > 0 {
		n := min(len(rest), 120)
		for n > 1 && small().Width(string(rest[:n])) > room {
			n--
		}
		line := string(rest[:n])
		if space := strings.LastIndexByte(line, ' '); n < len(rest) && space > 0 {
			line = line[:space+1]
		}
		lines, rest = append(lines, strings.TrimSpace(line)), rest[len([]rune(line)):]
	}
	return lines
}

// Printable drops what XML forbids.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, s)
}
