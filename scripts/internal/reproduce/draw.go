package main

import (
	"bytes"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	figureWidth, panelHeight, headHeight vg.Length = 560, 170, 40
	// mostGlyphs is the most points of a line that are each marked.
	mostGlyphs = 12
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {0, 0, 0, 255},
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// look is the style of a figure's nth line. Lines that coincide stay visible by their dashes.
func look(n int) (draw.LineStyle, draw.GlyphStyle) {
	c := palette[n%len(palette)]
	return draw.LineStyle{Color: c, Width: 1.2, Dashes: plotutil.Dashes(n)}, draw.GlyphStyle{Color: c, Radius: 2.2, Shape: plotutil.Shape(n)}
}

// excess matches the digits of a coordinate that no screen shows.
var excess = regexp.MustCompile(`(\d\.\d\d)\d+([ ,"LMA)])`)

func (f figure) write(dir string) error {
	var names []string
	for _, p := range f.panels {
		for _, l := range p.lines {
			if !slices.Contains(names, l.name) {
				names = append(names, l.name)
			}
		}
	}
	tiles := draw.Tiles{Rows: 1, Cols: len(f.panels), PadX: 14, PadY: 10, PadTop: headHeight, PadLeft: 6, PadRight: 12, PadBottom: 6}
	if len(f.panels) == 4 {
		tiles.Rows, tiles.Cols = 2, 2
	}
	svg := vgsvg.New(figureWidth, headHeight+panelHeight*vg.Length(tiles.Rows))
	c := draw.New(svg)
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.drawHead(c, names)
	for i, p := range f.panels {
		axes, err := p.plot(names)
		if err != nil {
			return err
		}
		axes.Draw(tiles.At(c, i%tiles.Cols, i/tiles.Cols))
	}
	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	data := bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif"))
	return os.WriteFile(filepath.Join(dir, f.name+".svg"), excess.ReplaceAll(data, []byte("$1$2")), 0o644)
}

// drawHead writes the title, and the legend in one row below it.
func (f figure) drawHead(c draw.Canvas, names []string) {
	style := text.Style{Color: color.Black, Font: sans(10), Handler: plot.DefaultTextHandler, YAlign: draw.YCenter}
	at := vg.Point{X: 6, Y: c.Max.Y - 11}
	c.FillText(style, at, f.title)
	style.Font, at.Y = sans(9), at.Y-17
	for n, name := range names {
		stroke, glyph := look(n)
		if f.panels[0].groups != nil {
			stroke.Width, stroke.Dashes = 7, nil
		}
		c.StrokeLine2(stroke, at.X, at.Y, at.X+24, at.Y)
		if lines := f.panels[0].lines; f.panels[0].groups == nil && len(lines[0].points) <= mostGlyphs {
			c.DrawGlyph(glyph, at.Add(vg.Point{X: 12}))
		}
		c.FillText(style, at.Add(vg.Point{X: 28}), name)
		at.X += 42 + style.Width(name)
	}
}

func (l line) Len() int                         { return len(l.points) }
func (l line) XY(i int) (x, y float64)          { return l.points[i].x, l.points[i].y }
func (l line) Value(i int) float64              { return l.points[i].y }
func (l line) YError(i int) (low, high float64) { return l.points[i].margin, l.points[i].margin }

func (p panel) plot(names []string) (*plot.Plot, error) {
	axes := plot.New()
	axes.BackgroundColor = nil
	axes.Title.Text, axes.X.Label.Text, axes.Y.Label.Text = p.title, p.x, p.y
	axes.Title.TextStyle.Font = sans(9)
	for _, axis := range []*plot.Axis{&axes.X, &axes.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(9), sans(8)
		axis.Tick.Marker, axis.Tick.Length = plot.TickerFunc(evenTicks), 3
	}
	for i, l := range p.lines {
		add := p.addLine
		if p.groups != nil {
			add = p.addBars
		}
		if err := add(axes, i, slices.Index(names, l.name)); err != nil {
			return nil, err
		}
	}
	if p.groups != nil {
		axes.NominalX(p.groups...)
		axes.X.Min, axes.X.Max = -0.5, float64(len(p.groups))-0.5
	}
	if p.logX {
		axes.X.Scale, axes.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	if p.logY {
		axes.Y.Scale, axes.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	} else {
		// An axis that starts at zero cannot make a small difference look large.
		axes.Y.Min, axes.Y.Max = min(axes.Y.Min, 0), 1.05*axes.Y.Max
	}
	return axes, nil
}

func (p panel) addLine(axes *plot.Plot, i, style int) error {
	l := p.lines[i]
	l.points = slices.DeleteFunc(slices.Clone(l.points), func(at point) bool {
		return math.IsNaN(at.y) || p.logX && at.x <= 0 || p.logY && at.y <= 0
	})
	stroke, glyphs, err := plotter.NewLinePoints(l)
	if err != nil {
		return err
	}
	stroke.LineStyle, glyphs.GlyphStyle = look(style)
	if axes.Add(stroke); len(p.lines[0].points) <= mostGlyphs {
		axes.Add(glyphs)
	}
	if p.logY || !slices.ContainsFunc(l.points, func(at point) bool { return at.margin > 0 }) {
		return nil
	}
	whiskers, err := plotter.NewYErrorBars(l)
	if err != nil {
		return err
	}
	whiskers.Color, whiskers.Width, whiskers.CapWidth = stroke.Color, 0.6, 4
	axes.Add(whiskers)
	return nil
}

func (p panel) addBars(axes *plot.Plot, i, style int) error {
	const width = 16
	bars, err := plotter.NewBarChart(p.lines[i], width)
	if err != nil {
		return err
	}
	stroke, _ := look(style)
	bars.Color, bars.LineStyle.Width = stroke.Color, 0
	bars.Offset = width * vg.Length(2*i+1-len(p.lines)) / 2
	axes.Add(bars)
	return nil
}

func tick(x float64) plot.Tick {
	decimals := 0
	for math.Abs(math.Remainder(x*math.Pow10(decimals), 1)) > 1e-6 {
		decimals++
	}
	return plot.Tick{Value: x, Label: grouped(x, decimals)}
}

// evenTicks gives at most six ticks, a round step apart.
func evenTicks(low, high float64) (ticks []plot.Tick) {
	decade := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	step := decade
	for _, k := range []float64{2, 5, 10} {
		if (high-low)/step >= 6 {
			step = k * decade
		}
	}
	for n := math.Ceil(low / step); n*step <= high+step*1e-9; n++ {
		ticks = append(ticks, tick(n*step))
	}
	return ticks
}

// logTicks marks the powers of ten and, on a short axis, twice and five times them.
func logTicks(low, high float64) (ticks []plot.Tick) {
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high)+1e-9; power++ {
		for _, k := range []float64{1, 2, 5} {
			if x := k * math.Pow(10, power); low <= x && x <= high && (k == 1 || high/low <= 100) {
				ticks = append(ticks, tick(x))
			}
		}
	}
	return ticks
}
