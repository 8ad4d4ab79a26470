package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	barHeight = 10
	barGap    = 5
)

// A Bar is a stack of amounts. Half is half the width of their sum's interval.
type Bar struct {
	// Detail follows the Label in the drawing.
	Label, Detail string
	Amounts       []float64
	Half          float64
}

// Bars lie on their sides, each under its label, so that any number of long labels fit.
type Bars struct {
	X Axis
	// Parts names the amounts of a stack.
	Parts []string
	Bars  []Bar
}

func (b Bar) lines() []string { return wrap(b.Label+b.Detail, width-6*margin) }

func (b Bar) sum() (sum float64) {
	for _, amount := range b.Amounts {
		sum += amount
	}
	return sum
}

// Drawing lays the plot out.
func (b Bars) Drawing() *Drawing {
	d := &Drawing{plot: plot.New(), width: width, height: 38, X: &b.X, numbers: func() [][]string { return b.numbers() }}
	for _, bar := range b.Bars {
		d.x.add(bar.sum(), bar.Half)
		d.height += vg.Length(len(bar.lines()))*lineHeight + barHeight + barGap
	}
	for i, part := range b.Parts {
		d.legend = append(d.legend, entry{part, func(c draw.Canvas, at vg.Point) { b.block(c, i, at.X-8, at.X+8, at.Y) }})
	}
	d.plot.HideY()
	d.plot.Add(b)
	return d
}

// Plot implements [plot.Plotter].
func (b Bars) Plot(c draw.Canvas, p *plot.Plot) {
	scale, _ := p.Transforms(&c)
	toX := func(x float64) vg.Length { return scale(min(max(x, p.X.Min), p.X.Max)) }
	y := c.Max.Y
	for _, bar := range b.Bars {
		lines := bar.lines()
		write(c, vg.Point{X: c.Min.X, Y: y - lineHeight/2 + 1}, lines)
		y -= vg.Length(len(lines))*lineHeight + barHeight/2
		sum := 0.0
		for i, amount := range bar.Amounts {
			b.block(c, i, toX(sum), toX(sum+amount), y)
			sum += amount
		}
		if bar.Half > 0 {
			whisker(c, color.Black, vg.Point{X: toX(max(sum-bar.Half, 0)), Y: y}, vg.Point{X: toX(sum + bar.Half), Y: y}, vg.Point{Y: 3})
		}
		y -= barHeight/2 + barGap
	}
}

func (b Bars) block(c draw.Canvas, part int, left, right, y vg.Length) {
	// Light blue and vermilion differ in grey too, and a black whisker shows on both.
	colours := []int{5, 3}
	if len(b.Parts) > len(colours) {
		colours = []int{5, 0, 2, 3, 4, 1}
	}
	c.SetColor(Look{Colour: colours[part%len(colours)]}.colour())
	c.Fill(vg.Rectangle{Min: vg.Point{X: left, Y: y - barHeight/2}, Max: vg.Point{X: right, Y: y + barHeight/2}}.Path())
}
