package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// sources are the columns of bytes by source, and what the report calls them.
var sources = []struct{ column, name string }{
	{results.LocalBytes, "own cache"}, {results.PeerBytes, "peers"}, {results.EdgeBytes, "edge"}, {results.OriginBytes, "origin"},
}

const fetchTitle = "Bytes, time and energy"

const originAbout = "The origin's share counts all that it sent, so the shares pass 100% where a design fetches bytes that no user gets. "

// fetches says whether every complete run had the fetch task.
func (s *study) fetches() bool {
	return !s.onlyRows() && !slices.ContainsFunc(s.summary.Rows, func(row results.Row) bool { return row[results.DeliveredBytes] == "" })
}

// addShares works out each source's share of the bytes that a run delivered.
func addShares(row results.Row) {
	for _, source := range sources {
		row[derived+source.column] = results.Number(row.Number(source.column) / row.Number(results.DeliveredBytes))
	}
}

func shareMetrics() (metrics []metric) {
	for _, source := range sources {
		metrics = append(metrics, metric{derived + source.column, capital(source.name), "%", "share of the delivered bytes"})
	}
	return metrics
}

func lastByte() metric {
	return metric{results.LatencyP50MS, "Median time to the last byte", "ms", "of all answers, local ones included"}
}

// fetchHeadline gives the finding's metrics under the fetch task, and those that it puts into words.
func (s *study) fetchHeadline() (all, compared []metric) {
	used := slices.DeleteFunc(shareMetrics(), func(m metric) bool {
		return m.column != derived+results.OriginBytes && !slices.ContainsFunc(s.variants, func(v *variant) bool { return v.mean(m.column) > 0 })
	})
	tail := metric{results.LatencyP99MS, "99th percentile", "ms", "of the time to the last byte"}
	all = append(used, lastByte(), tail, described(results.MarginalJPerGB), described(results.SuccessRate))
	return all, []metric{
		{column: derived + results.OriginBytes, name: "the origin's share of the bytes"}, lastByte(),
		{column: tail.column, name: "99th percentile time"}, described(results.MarginalJPerGB),
	}
}

// fetchGroup has the task's metrics for the table of all metrics.
func fetchGroup() metricGroup {
	g := metricGroup{name: "Bytes by source", metrics: shareMetrics()}
	for _, column := range results.FetchMetrics {
		if c := results.Schema[column]; c.Title != "" {
			g.metrics = append(g.metrics, described(column))
		}
	}
	return g
}

// idealShare is the mean byte hit ratio of an infinite cache, on the baseline's requests.
func (s *study) idealShare() float64 { return s.baseline.mean(results.IdealByteHitRatio) }

// fetchLead opens the finding with the bound on all caches, and who came nearest.
func (s *study) fetchLead() string {
	ideal := s.idealShare()
	if !s.fetches() || math.IsNaN(ideal) {
		return ""
	}
	lead := fmt.Sprintf("One infinite cache for all users would serve %s of the requested bytes", percent(ideal))
	var each []string
	for _, v := range s.variants {
		if ratio := v.mean(results.ByteHitRatio); v.baseline == s.baseline && !math.IsNaN(ratio) {
			each = append(each, v.Label+" "+percent(ratio))
		}
	}
	if len(each) == 0 || len(each) > mostSentences+1 {
		return lead + ". "
	}
	return lead + ". The variants spare the origin these shares: " + list(each, "and") + ". "
}

func (s *study) fetchSections() []section {
	if !s.fetches() {
		return nil
	}
	return []section{{Title: fetchTitle, About: s.energyBasis() + " " + s.whiskers(), Figures: []*figure{
		s.sourceFigure(), s.tradeOff("last-byte", lastByte(), described(results.MarginalJPerGB)),
	}}}
}

func (s *study) sourceFigure() *figure {
	f := newFigure("bytes-by-source", "Bytes by source", originAbout+"The infinite cache is the most that any cache could serve, unless it fetches ahead.")
	bars := chart.Bars{X: chart.Axis{Label: "Share of the delivered bytes", Share: true}}
	for _, source := range sources {
		bars.Parts = append(bars.Parts, source.name)
	}
	var empty []string
	for _, v := range s.variants {
		bar := chart.Bar{Label: v.Label, Detail: fmt.Sprintf(": %s from the origin, %s", percent(v.mean(derived+results.OriginBytes)), v.success())}
		for _, source := range sources {
			mean, _ := stats.Interval(v.Values(derived + source.column))
			bar.Amounts = append(bar.Amounts, mean)
		}
		if slices.ContainsFunc(bar.Amounts, math.IsNaN) {
			empty = append(empty, v.Label)
		} else {
			bars.Bars = append(bars.Bars, bar)
		}
	}
	if f.lacks("No values for", empty); len(bars.Bars) == 0 {
		f.empty = true
		return f
	}
	if ideal := s.idealShare(); !math.IsNaN(ideal) {
		bars.Parts = append(bars.Parts, "infinite cache")
		for i := range bars.Bars {
			bars.Bars[i].Amounts = append(bars.Bars[i].Amounts, 0)
		}
		label := " would serve " + percent(ideal)
		if slices.ContainsFunc(s.variants, func(v *variant) bool { return v.baseline != s.baseline }) {
			label += ", of the requests of " + s.baseline.Label
		}
		bars.Bars = append(bars.Bars, chart.Bar{Label: "an infinite cache", Detail: label, Amounts: append(make([]float64, len(sources)), ideal)})
	}
	f.drawing = bars.Drawing()
	return f
}
