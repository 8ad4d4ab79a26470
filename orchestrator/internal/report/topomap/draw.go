package topomap

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// mostDots bounds the routers and the peers that are drawn, and mostLines the
	// links, to keep an SVG small.
	mostDots  = 5000
	mostLines = 6000
	// mostGroups is how many locIds have a look of their own: all, with four landmarks.
	mostGroups  = 24
	legendWidth = 105
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart, less
// its black and its pale yellow. Shapes tell apart locIds of one colour.
var palette = [...]color.NRGBA{
	{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {86, 180, 233, 255}, {213, 94, 0, 255},
}

// A picture is a scene as a [plot.Plotter]. It sets its own scale, which is the
// same across and up.
type picture struct {
	*Scene
	looks  map[string]draw.GlyphStyle
	legend vg.Length
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.HideAxes()
	p.Legend.Top, p.Legend.TextStyle.Font.Size = true, 9
	p.Legend.Padding, p.Legend.XOffs = 2, -4
	return p
}

// ByLocID draws the peers, coloured by locId.
func (s *Scene) ByLocID() *plot.Plot {
	p := newPlot()
	pic := &picture{Scene: s, looks: map[string]draw.GlyphStyle{}}
	entry := func(name string, look draw.GlyphStyle) {
		look.Radius, pic.legend = 3.5, legendWidth
		p.Legend.Add(name, &plotter.Scatter{GlyphStyle: look})
	}
	counts := map[string]int{}
	for _, peer := range s.peers {
		counts[peer.name]++
	}
	byNumber := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
	groups := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], byNumber(a, b)) })
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}, draw.RingGlyph{}}
	radius := vg.Length(min(3.2, max(1.3, 60/math.Sqrt(float64(len(s.peers))))))
	rest, others := draw.GlyphStyle{Color: color.Gray{110}, Radius: radius, Shape: draw.CrossGlyph{}}, 0
	var named []string
	for _, name := range groups {
		if i := len(named); i < mostGroups && name != "" {
			pic.looks[name] = draw.GlyphStyle{Color: palette[i%len(palette)], Radius: radius, Shape: shapes[i/len(palette)]}
			named = append(named, name)
		} else {
			pic.looks[name], others = rest, others+counts[name]
		}
	}
	slices.SortFunc(named, byNumber)
	for _, name := range named {
		entry(fmt.Sprintf("locId %s (%d)", name, counts[name]), pic.looks[name])
	}
	if others > 0 {
		entry(fmt.Sprintf("other peers (%d)", others), rest)
	}
	if len(s.landmarks) > 0 {
		entry("landmark", landmarkLook)
	}
	p.Add(pic)
	return p
}

var landmarkLook = draw.GlyphStyle{Color: color.Black, Radius: 7, Shape: draw.BoxGlyph{}}

// Plot implements [plot.Plotter].
func (p *picture) Plot(c draw.Canvas, plt *plot.Plot) {
	if len(p.routers) == 0 {
		return
	}
	at := p.fit(draw.Crop(c, 14, -14-p.legend, 14, -14))
	ink := uint8(min(150, max(35, 3000/math.Sqrt(float64(len(p.links))))))
	for _, l := range thin(p.links, mostLines) {
		c.StrokeLines(draw.LineStyle{Color: color.NRGBA{90, 90, 90, ink}, Width: 0.5}, []vg.Point{at[l[0]], at[l[1]]})
	}
	router := draw.GlyphStyle{Color: palette[0], Radius: vg.Length(min(3, max(0.8, 40/math.Sqrt(float64(len(at)))))), Shape: draw.CircleGlyph{}}
	if len(p.peers) > 0 {
		router.Color, router.Radius = color.Gray{170}, 0.8
	}
	if len(p.peers) == 0 || len(p.links) > 0 {
		for _, point := range thin(at, mostDots) {
			c.DrawGlyphNoClip(router, point)
		}
	}
	// Peers on one router spiral out from it like a sunflower's seeds.
	peers, crowd, before := thin(p.peers, mostDots), make([]int, len(at)), make([]float64, len(at))
	for _, peer := range peers {
		crowd[peer.router]++
	}
	for _, peer := range peers {
		look, k := p.looks[peer.name], before[peer.router]
		before[peer.router]++
		y, x := math.Sincos(k * math.Pi * (3 - math.Sqrt(5)))
		reach := vg.Length(math.Sqrt(k)) * min(1.2*look.Radius, vg.Length(14/math.Sqrt(float64(crowd[peer.router]))))
		c.DrawGlyphNoClip(look, at[peer.router].Add(vg.Point{X: vg.Length(x), Y: vg.Length(y)}.Scale(reach)))
	}
	label := plt.Legend.TextStyle
	label.Color, label.XAlign, label.YAlign = color.White, draw.XCenter, draw.YCenter
	for _, landmark := range p.landmarks {
		c.DrawGlyphNoClip(landmarkLook, at[landmark.router])
		c.FillText(label, at[landmark.router], landmark.name)
	}
}

// fit centres the routers on a canvas, as large as they go.
func (s *Scene) fit(c draw.Canvas) []vg.Point {
	box := r2.Box{Min: s.routers[0], Max: s.routers[0]}
	for _, r := range s.routers {
		box.Min.X, box.Max.X = min(box.Min.X, r.X), max(box.Max.X, r.X)
		box.Min.Y, box.Max.Y = min(box.Min.Y, r.Y), max(box.Max.Y, r.Y)
	}
	scale := min(float64(c.Size().X)/max(box.Size().X, 1e-9), float64(c.Size().Y)/max(box.Size().Y, 1e-9))
	at := make([]vg.Point, len(s.routers))
	for i, r := range s.routers {
		r = r2.Scale(scale, r2.Sub(r, box.Center()))
		at[i] = c.Center().Add(vg.Point{X: vg.Length(r.X), Y: vg.Length(r.Y)})
	}
	return at
}

// thin keeps so many items, spread over all.
func thin[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	// Steps of the golden ratio cannot fall in with a period, such as that of
	// peers dealt to sites in turn.
	kept := make([]T, most)
	for i := range kept {
		kept[i] = items[int(math.Mod(float64(i)*math.Phi, 1)*float64(len(items)))]
	}
	return kept
}
