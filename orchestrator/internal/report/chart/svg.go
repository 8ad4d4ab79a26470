package chart

import (
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// SVG gives an svg element, which is also a whole file. Its text is escaped.
func (d *Drawing) SVG() string {
	var canvas *vgsvg.Canvas
	d.draw(func(w, h vg.Length) vg.Canvas {
		canvas = vgsvg.New(w, h)
		return canvas
	})
	var b strings.Builder
	_, _ = canvas.WriteTo(&b) // into memory
	_, svg, _ := strings.Cut(b.String(), "<svg ")
	// The font is named once, with stand-ins that have the same widths.
	svg = strings.ReplaceAll(svg, `style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`, `style="`)
	return `<svg font-family="Liberation Sans,Arial,Helvetica,sans-serif" ` + joinStrokes(svg)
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
