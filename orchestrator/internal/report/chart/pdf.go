package chart

import (
	"bytes"
	"cmp"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// PDF gives a file of one page.
func (d *Drawing) PDF() ([]byte, error) {
	var canvas outlined
	d.draw(func(w, h vg.Length) vg.Canvas {
		canvas.Canvas = vgpdf.New(w, h)
		return &canvas
	})
	var b bytes.Buffer
	_, err := canvas.WriteTo(&b)
	return b.Bytes(), cmp.Or(canvas.err, err)
}

// outlined draws letters as shapes. Left to itself, vgpdf puts a whole font in
// every file, and garbles all text that is not ASCII.
type outlined struct {
	*vgpdf.Canvas
	buffer sfnt.Buffer
	err    error
}

func (c *outlined) FillString(face font.Face, at vg.Point, s string) {
	const em = 1000
	var path vg.Path
	point := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / 64 / em))
	}
	for _, r := range s {
		glyph, errIndex := face.Face.GlyphIndex(&c.buffer, r)
		segments, err := face.Face.LoadGlyph(&c.buffer, glyph, fixed.I(em), nil)
		c.err = cmp.Or(c.err, errIndex, err)
		var pen vg.Point
		for _, segment := range segments {
			to := point(segment.Args[0])
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(to)
			case sfnt.SegmentOpQuadTo:
				// PDF has only cubic curves, and TrueType only quadratic ones.
				pull := to.Scale(2.0 / 3)
				to = point(segment.Args[1])
				path.CubeTo(pen.Scale(1.0/3).Add(pull), to.Scale(1.0/3).Add(pull), to)
			default:
				path.Line(to)
			}
			pen = to
		}
		at.X += face.Width(string(r))
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
