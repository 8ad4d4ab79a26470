package chart

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAnyDataAndLabelsGiveSoundFiles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		log := rapid.Bool().Draw(t, "log")
		value := rapid.SampledFrom([]float64{1e-9, 0.3, 1, 1 + 1e-15, 7e12, 0, -5})
		if log {
			value = value.Filter(func(x float64) bool { return x > 0 })
		}
		series := Series{Label: rapid.StringN(0, 20, -1).Draw(t, "label"), Look: Look{Shape: rapid.IntRange(0, 40).Draw(t, "shape")}}
		for range rapid.IntRange(1, 3).Draw(t, "points") {
			series.Points = append(series.Points, Point{X: value.Draw(t, "x"), Y: value.Draw(t, "y"), DY: value.Draw(t, "dy")}, Point{X: 1, Y: math.NaN()})
		}
		d := XY{X: Axis{Log: log}, Y: Axis{Log: log}, Series: []Series{series}}.Drawing()
		var svg struct {
			Paths []struct {
				D string `xml:"d,attr"`
			} `xml:"g>path"`
		}
		if err := xml.Unmarshal([]byte(d.SVG()), &svg); err != nil || len(svg.Paths) == 0 {
			t.Fatalf("%d paths, %v", len(svg.Paths), err)
		}
		for _, path := range svg.Paths {
			if strings.Contains(path.D, "NaN") || strings.Contains(path.D, "Inf") {
				t.Fatal(path.D)
			}
		}
		if pdf, err := d.PDF(); err != nil || !bytes.HasPrefix(pdf, []byte("%PDF")) {
			t.Fatal(err)
		}
	})
}

func TestThinningKeepsASpike(t *testing.T) {
	points := make([]Point, 100_000)
	for i := range points {
		points[i].X = float64(i)
	}
	points[54321].Y = 9
	if kept := outline(points); len(kept) > mostPoints || !slices.Contains(kept, points[54321]) {
		t.Errorf("%d points are kept, with the spike or not", len(kept))
	}
}

func TestLooksDifferInGrey(t *testing.T) {
	seen := map[string]bool{}
	for shape := range 30 {
		line := Series{Look: Look{Shape: shape}, Points: []Point{{X: 0, Y: 1}, {X: 1, Y: 2}}}
		seen[XY{Series: []Series{line}}.Drawing().SVG()] = true
	}
	if len(seen) != 30 {
		t.Errorf("30 shapes have %d looks", len(seen))
	}
}

func TestNumbersOfBarsWithFewerParts(t *testing.T) {
	bars := Bars{X: Axis{Label: "Bytes", Share: true}, Parts: []string{"a", "b"}, Bars: []Bar{{Label: "one", Amounts: []float64{0.5}, Half: math.NaN()}}}
	want := [][]string{{"series", "Bytes (%)", "± Bytes (%)", "a", "b"}, {"one", "50", "", "50", ""}}
	if got := bars.Drawing().Numbers(); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q", got)
	}
}
