package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// A scale is a swept key's values as numbers.
type scale struct {
	key  string
	axis chart.Axis
	at   map[string]float64
	// words are the values that are no numbers, such as "off".
	words []string
}

func inUnit[T ~int | ~int64 | ~uint64 | ~float64](parse func(string) (T, error), unit float64) func(string) (float64, error) {
	return func(s string) (float64, error) {
		x, err := parse(s)
		return float64(x) / unit, err
	}
}

// newScale reads a key's values in the first unit that suits the most of them.
func newScale(key string, values []string) scale {
	var best scale
	for _, kind := range []struct {
		unit  string
		parse func(string) (float64, error)
	}{
		{"", text.ParseNumber}, {" (%)", inUnit(text.ParseShare, 0.01)}, {" (s)", inUnit(text.ParseDuration, 1e9)},
		{" (bytes)", inUnit(text.ParseSize, 1)}, {" (bit/s)", inUnit(text.ParseRate, 1)},
	} {
		sc := scale{key: key, axis: chart.Axis{Label: key + kind.unit}, at: map[string]float64{}}
		for _, value := range values {
			// A word may parse, as "unlimited" does to zero, but has no place on an axis.
			if x, err := kind.parse(value); err == nil && strings.ContainsAny(value, "0123456789") {
				sc.at[value] = x
			} else {
				sc.words = append(sc.words, value)
			}
		}
		if len(sc.at) > len(best.at) {
			best = sc
		}
	}
	low, high := math.Inf(1), 0.0
	for _, x := range best.at {
		low, high = min(low, x), max(high, x)
	}
	if low > 0 && high >= 50*low {
		best.axis.Log, best.axis.Label = true, best.axis.Label+", log scale"
	}
	return best
}

// sweptSections draws each metric against each swept number.
func (s *study) sweptSections() (sections []section) {
	for _, key := range s.swept() {
		var values []string
		for _, row := range s.summary.Rows {
			if cell, swept := row[key]; swept && key != results.FolderKey {
				values = results.AppendNew(values, text.Uncell(cell))
			}
		}
		sc := newScale(key, values)
		sc.axis.Label = s.renamed(key) + strings.TrimPrefix(sc.axis.Label, key)
		if len(sc.at) < 2 {
			continue
		}
		sec := section{Title: "Against " + s.renamed(key), About: "Read each plot beside that of the success rate. " + s.whiskers()}
		if len(sc.words) > 0 {
			sec.About += " Left out, being no numbers: " + strings.Join(sc.words, ", ") + "."
		}
		headline, _ := s.headline()
		for _, m := range headline {
			sec.Figures = append(sec.Figures, s.against(sc, m))
		}
		var flat []string
		for _, g := range s.groups() {
			for _, m := range g.metrics {
				switch values := (results.Variant{Rows: s.summary.Rows}).Values(m.column); {
				case g.minor || len(values) == 0 || slices.ContainsFunc(headline, func(h metric) bool { return h.column == m.column }):
				case slices.Min(values) == slices.Max(values):
					flat = append(flat, m.column)
				default:
					sec.More = append(sec.More, s.against(sc, m))
				}
			}
		}
		if len(flat) > 0 {
			sec.About += " The same in every run, and so not drawn: " + strings.Join(flat, ", ") + "."
		}
		sections = append(sections, sec)
	}
	return sections
}

// against has a line for each combination of the other swept keys.
func (s *study) against(sc scale, m metric) *figure {
	f := newFigure(fmt.Sprintf("%s-by-%s", strings.TrimPrefix(m.column, derived), sc.key), m.name, "")
	xy := chart.XY{X: sc.axis, Y: chart.Axis{Label: m.title(), Share: m.unit == "%"}}
	if m.about != "" {
		f.Caption = capital(m.about) + ". "
	}
	if isEnergy(m.column) {
		f.Caption += s.energyBasis()
	}
	var labels, gaps []string
	others := without(s.swept(), sc.key)
	for _, v := range s.variants {
		x, ok := sc.at[text.Uncell(v.Rows[0][sc.key])]
		if !ok {
			continue
		}
		label := s.label(v.Rows[0], others)
		labels = results.AppendNew(labels, label)
		i := slices.Index(labels, label)
		if i == len(xy.Series) {
			xy.Series = append(xy.Series, chart.Series{Label: label, Look: chart.Look{Colour: i, Shape: i}})
		}
		p := chart.Point{X: x}
		if p.Y, p.DY = stats.Interval(v.Values(m.column)); math.IsNaN(p.Y) {
			gaps = append(gaps, v.Label)
		}
		xy.Series[i].Points = append(xy.Series[i].Points, p)
	}
	for _, series := range xy.Series {
		slices.SortFunc(series.Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	}
	f.draw(xy)
	if len(gaps) > 0 {
		f.Lacks = nil // the gaps say the same, and more exactly
		f.lacks("No values for", gaps)
	}
	return f
}
