package report

import (
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

func (s *study) energyFigures() []*figure {
	parts, columns := []string{"CPU", "network"}, []string{results.CPUJ, results.NetJ}
	if slices.ContainsFunc(s.shown(), func(r *run) bool { return r.row.Number(results.AwakeJ) > 0 }) {
		parts, columns = append(parts, "kept awake"), append(columns, results.AwakeJ)
	}
	figures := []*figure{
		s.bars("energy-marginal", "Marginal energy", "What the peers' work adds to idling.", parts, columns...),
		s.bars("energy-idle", "Idle energy", "What the devices take just by being on. Mind the scale: it is no part of marginal energy.", nil, results.IdleJ),
	}
	if s.onlyRows() {
		return figures
	}
	figures = append(figures,
		s.bars("energy-core", "Beyond the home: core network", "Carrying the traffic over the backbone. No part of marginal energy.", nil, results.CoreJ))
	if slices.ContainsFunc(s.variants, func(v *variant) bool { return len(v.Values(results.OriginJ)) > 0 }) {
		figures = append(figures,
			s.bars("energy-origin", "Beyond the home: origin", "Serving what peers fetch from the origin. No part of marginal energy.", nil, results.OriginJ))
	}
	joules := described(results.MarginalJPerQuery)
	return append(figures, s.tradeOff("latency", described(results.LatencyMeanMS), joules), s.tradeOff("remote-latency", remoteMean(), joules))
}

// bars stacks some columns of joules. They are per query where every run is
// whole and has queries: an unfinished run's two files end at different times.
func (s *study) bars(name, title, caption string, parts []string, columns ...string) *figure {
	f := newFigure(name, title, caption)
	perQuery := !slices.ContainsFunc(s.shown(), func(r *run) bool { return !r.Complete() || r.row.Number(results.Queries) == 0 })
	bars := chart.Bars{X: chart.Axis{Label: "Modelled energy of all peers (J)"}, Parts: parts}
	if perQuery {
		bars.X.Label = "Modelled energy per query (J)"
	}
	var empty []string
	for _, v := range s.variants {
		bar, sums, shown := chart.Bar{Amounts: make([]float64, len(columns))}, make([]float64, len(v.Rows)), make([]string, len(columns))
		for i, column := range columns {
			for j, row := range v.Rows {
				joules := row.Number(column)
				if _, has := row[column]; !has && column == results.AwakeJ {
					joules = 0 // the run is of a release that had no sleep
				}
				if perQuery {
					joules /= row.Number(results.Queries)
				}
				sums[j], bar.Amounts[i] = sums[j]+joules, bar.Amounts[i]+joules/float64(len(v.Rows))
			}
			shown[i] = number(bar.Amounts[i])
		}
		var mean float64
		if mean, bar.Half = stats.Interval(sums); math.IsNaN(mean) {
			empty = append(empty, v.Label)
			continue
		}
		bar.Label, bar.Detail = v.Label, ": "+strings.Join(shown, " + ")+" J, "+v.success()
		bars.Bars = append(bars.Bars, bar)
	}
	if f.lacks("No values for", empty); len(bars.Bars) > 0 {
		f.drawing = bars.Drawing()
	} else {
		f.empty = true
	}
	return f
}

func (s *study) tradeOff(name string, latency, joules metric) *figure {
	f := newFigure("energy-against-"+name, "Energy against "+strings.ToLower(latency.name),
		"Lower left is better, at equal success. Latency is "+latency.about+".")
	xy := chart.XY{X: chart.Axis{Label: latency.title()}, Y: chart.Axis{Label: "Modelled marginal energy (" + joules.unit + ")"}, Dots: true}
	s.plot(f, xy, withSuccess, func(v *variant) ([]chart.Point, error) {
		var p chart.Point
		p.X, p.DX = stats.Interval(v.Values(latency.column))
		p.Y, p.DY = stats.Interval(v.Values(joules.column))
		return []chart.Point{p}, nil
	})
	return f
}
