package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Colours is how many colours there are before they repeat.
const Colours = 7

// A Look tells a series from the others. Shape sets both dashes and marker, so
// that a plot still reads in grey.
type Look struct{ Colour, Shape int }

// colour is from Okabe and Ito's palette for colour-blind readers.
func (l Look) colour() color.Color {
	rgb := [Colours]uint32{0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0xcc79a7, 0x56b4e9, 0x000000}[l.Colour%Colours]
	return color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255}
}

func (l Look) line() draw.LineStyle {
	dashes := [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}, {3, 3}}
	return draw.LineStyle{Color: l.colour(), Width: 1.2, Dashes: dashes[l.Shape%len(dashes)]}
}

func (l Look) marker(radius vg.Length) draw.GlyphStyle {
	shapes := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{},
		polygon{{Y: 1.3}, {X: 1}, {Y: -1.3}, {X: -1}}, polygon{{X: -1.1, Y: 0.8}, {X: 1.1, Y: 0.8}, {Y: -1.2}}, draw.RingGlyph{},
	}
	return draw.GlyphStyle{Color: l.colour(), Radius: radius, Shape: shapes[l.Shape%len(shapes)]}
}

// A polygon is a filled marker, given for a radius of 1.
type polygon []vg.Point

func (p polygon) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	corners := make([]vg.Point, len(p))
	for i, corner := range p {
		corners[i] = at.Add(corner.Scale(style.Radius))
	}
	c.FillPolygon(style.Color, corners)
}

func grey(level uint8, dashes ...vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: color.Gray{level}, Width: 0.6, Dashes: dashes}
}

func keyLine(c draw.Canvas, style draw.LineStyle, centre vg.Point) {
	c.StrokeLine2(style, centre.X-11, centre.Y, centre.X+11, centre.Y)
}

// whisker draws an interval from a to b, with a cap across each end.
func whisker(c draw.Canvas, ink color.Color, a, b, across vg.Point) {
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.7},
		[]vg.Point{a, b}, []vg.Point{a.Sub(across), a.Add(across)}, []vg.Point{b.Sub(across), b.Add(across)})
}
