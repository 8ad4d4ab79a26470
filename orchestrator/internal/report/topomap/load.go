package topomap

import (
	"cmp"
	"image/color"
	"maps"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
)

// mostNamed is the most routers whose names are written on a map.
const mostNamed = 60

// A Load is what one direction of a link carried, in any unit.
type Load struct {
	From, To string
	Value    float64
}

// A Band is the loads from some value up to the next band's. A map has five, lowest first.
type Band struct {
	From  float64
	Label string
}

// bandLooks grow both darker and wider, so that they read in grey too.
var bandLooks = [...]draw.LineStyle{
	{Color: color.NRGBA{158, 202, 225, 255}, Width: 0.8}, {Color: color.NRGBA{86, 160, 213, 255}, Width: 1.3},
	{Color: color.NRGBA{230, 159, 0, 255}, Width: 1.9}, {Color: color.NRGBA{213, 94, 0, 255}, Width: 2.6},
	{Color: color.NRGBA{130, 20, 40, 255}, Width: 3.4},
}

var idleLook = draw.LineStyle{Color: color.Gray{205}, Width: 0.4}

// A loadPicture is a scene with its links in bands, as a [plot.Plotter].
type loadPicture struct {
	*Scene
	// legend is the width that the legend takes.
	legend vg.Length
	idle   [][2]int
	banded [len(bandLooks)][][2]int
}

// ByLoad draws each link by the higher load of its two directions. It also counts
// the links with a load that it had to leave out.
func (s *Scene) ByLoad(loads []Load, bands []Band) (p *plot.Plot, hidden int) {
	ends := func(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }
	values, lacking := map[[2]int]float64{}, map[[2]string]bool{}
	for _, l := range loads {
		from, hasFrom := s.index[l.From]
		to, hasTo := s.index[l.To]
		if hasFrom && hasTo {
			values[ends(from, to)] = max(values[ends(from, to)], l.Value)
		} else {
			lacking[[2]string{min(l.From, l.To), max(l.From, l.To)}] = true
		}
	}
	pic := &loadPicture{Scene: s}
	busiest := slices.SortedFunc(maps.Keys(values), func(a, b [2]int) int { return cmp.Or(cmp.Compare(values[b], values[a]), a[0]-b[0], a[1]-b[1]) })
	drawn := busiest[:min(len(busiest), mostLines)]
	for _, link := range drawn {
		band := len(bands) - 1
		for band > 0 && values[link] < bands[band].From {
			band--
		}
		pic.banded[band] = append(pic.banded[band], link)
	}
	pic.idle = thin(slices.DeleteFunc(slices.Clone(s.links), func(l [2]int) bool {
		_, loaded := values[ends(l[0], l[1])]
		return loaded
	}), mostLines-len(drawn))

	p = newPlot()
	for i, band := range slices.Backward(bands) {
		pic.legend = max(pic.legend, 45+vg.Length(4.5*float64(len(band.Label))))
		p.Legend.Add(band.Label, &plotter.Line{LineStyle: bandLooks[i]})
	}
	if len(pic.idle) > 0 {
		p.Legend.Add("no traffic", &plotter.Line{LineStyle: idleLook})
	}
	p.Add(pic)
	return p, len(lacking) + len(busiest) - len(drawn)
}

// Plot implements [plot.Plotter].
func (p *loadPicture) Plot(c draw.Canvas, plt *plot.Plot) {
	if len(p.routers) == 0 {
		return
	}
	at := p.fit(draw.Crop(c, 14, -p.legend, 8, -8))
	stroke := func(look draw.LineStyle, links [][2]int) {
		if len(p.routers) > 5*mostNamed {
			look.Width *= 0.6
		}
		for _, l := range links {
			c.StrokeLines(look, []vg.Point{at[l[0]], at[l[1]]})
		}
	}
	stroke(idleLook, p.idle)
	for band, links := range p.banded {
		stroke(bandLooks[band], links)
	}
	if len(p.routers) <= mostNamed {
		p.nameRouters(c, at, plt.Legend.TextStyle)
	}
}

// nameRouters writes each router's name at a corner of it that is free, if one is.
func (p *loadPicture) nameRouters(c draw.Canvas, at []vg.Point, style draw.TextStyle) {
	style.Font.Size, style.XAlign, style.YAlign = 6.5, draw.XLeft, draw.YBottom
	var taken []vg.Rectangle
	for i, point := range at {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.Gray{40}, Radius: 2, Shape: draw.CircleGlyph{}}, point)
		name := shortName(cmp.Or(p.labels[i], p.ids[i]))
		size := vg.Point{X: style.Width(name), Y: 6.5}
		for _, offset := range []vg.Point{{X: 3, Y: 1}, {X: 3, Y: -size.Y - 2}, {X: -3 - size.X, Y: 1}, {X: -3 - size.X, Y: -size.Y - 2}} {
			box := vg.Rectangle{Min: point.Add(offset), Max: point.Add(offset).Add(size)}
			overlaps := func(r vg.Rectangle) bool {
				return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
			}
			if c.Contains(box.Min) && c.Contains(box.Max) && !slices.ContainsFunc(taken, overlaps) {
				c.FillText(style, box.Min, name)
				taken = append(taken, box)
				break
			}
		}
	}
}

func shortName(name string) string {
	const most = 22
	runes := []rune(chart.Printable(name))
	if len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return string(runes)
}
