package chart

import (
	"fmt"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// SVG gives an svg element, which is also a whole file. Its text is escaped.
func (d *Drawing) SVG() string {
	var canvas measured
	d.draw(func(w, h vg.Length) vg.Canvas {
		canvas.Canvas = vgsvg.New(w, h)
		return &canvas
	})
	var b strings.Builder
	_, _ = canvas.WriteTo(&b) // into memory
	_, svg, _ := strings.Cut(b.String(), "<svg ")
	texts := strings.Split(svg, "<text ")
	for i, width := range canvas.widths {
		texts[i+1] = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s`, width, texts[i+1])
	}
	svg = strings.Join(texts, "<text ")
	// The font is named once, with stand-ins that have the same widths.
	svg = strings.ReplaceAll(svg, `style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, `style="`)
	return `<svg font-family="Liberation Sans,Arial,Helvetica,sans-serif" ` + joinStrokes(svg)
}

// measured notes how wide each text is laid out. A viewer that has only some
// wider font must fit it in that, or labels would collide.
type measured struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *measured) FillString(face font.Face, at vg.Point, s string) {
	c.widths = append(c.widths, face.Width(s))
	c.Canvas.FillString(face, at, s)
}

// joinStrokes makes one path of successive strokes in one style, such as a map's
// thousands of links.
func joinStrokes(svg string) string {
	const start = `<path d="`
	var b strings.Builder
	pending := ""
	for line := range strings.Lines(svg) {
		data, rest, _ := strings.Cut(strings.TrimPrefix(line, start), `"`)
		stroke := strings.HasPrefix(line, start) && strings.Contains(rest, "fill:none")
		if stroke && `"`+rest == pending {
			b.WriteString(data)
			continue
		}
		b.WriteString(pending)
		if pending = ""; stroke {
			line, pending = start+data, `"`+rest
		}
		b.WriteString(line)
	}
	return b.String()
}
