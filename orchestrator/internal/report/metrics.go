package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// The columns that the report works out itself. No family's name can clash with them.
const (
	derived          = "report:"
	localShare       = derived + "local_share"
	remoteLatency    = derived + "remote_latency_ms"
	messagesPerQuery = derived + "messages_per_query"
	abortedRows      = derived + "aborted"
	queriesUntil     = derived + "queries_until_s"
	energyUntil      = derived + "energy_until_s"
)

// A metric is a column of the runs' rows. One in "%" is held as a share.
type metric struct{ column, name, unit, about string }

// described gives a column of the schema as the report shows it.
func described(column string) metric {
	c := results.Schema[column]
	if c.Unit == "ms" {
		return metric{column, c.Title, c.Unit, "of all answers, local ones included"}
	}
	return metric{column, c.Title, c.Unit, ""}
}

func remoteMean() metric {
	return metric{remoteLatency, "Mean remote latency", "ms", "of answers from another peer or the origin"}
}

// headline gives the metrics of the finding, and those of them that it puts into words.
func (s *study) headline() (all, compared []metric) {
	if s.fetches() {
		return s.fetchHeadline()
	}
	return queryHeadline(), queryHeadline()[1:5]
}

func queryHeadline() []metric {
	return []metric{
		described(results.SuccessRate),
		described(results.MarginalJPerQuery),
		{messagesPerQuery, "Messages per query", "", "upkeep included"},
		described(results.LatencyMeanMS),
		remoteMean(),
		{localShare, "Local answers", "%", "answers that the asker had itself"},
	}
}

type metricGroup struct {
	name    string
	metrics []metric
	// minor groups are folded away, and not drawn against a swept number.
	minor bool
}

// groups holds every metric of the summary, and the derived ones.
func (s *study) groups() []metricGroup {
	h := queryHeadline()
	groups := []metricGroup{{name: "Queries", metrics: []metric{
		described(results.Queries), h[0], described(results.LiveSuccessRate),
		described(results.HitRatio), h[5], described(results.HopsMean),
		h[3], described(results.LatencyP50MS), described(results.LatencyP99MS), h[4],
	}}, {name: "Traffic and load", metrics: []metric{
		described(results.Messages), h[2], described(results.Bytes), described(results.BorderBytes),
		described(results.Handshakes), described(results.LoadGini), described(results.PeersUpMean),
	}}, {name: "Backbone", metrics: linkMetrics()}, {name: "Energy in the home, modelled", metrics: []metric{
		h[1], described(results.MarginalJ), described(results.CPUJ), described(results.NetJ), described(results.AwakeJ),
		described(results.AsleepS), described(results.KeptAwakeS),
		described(results.IdleJ), described(results.CPUS), described(results.OverloadedPeers),
	}}, {name: "Energy beyond the home, modelled; no part of the above", metrics: []metric{
		described(results.CoreJ), described(results.EdgeJ), described(results.OriginJ),
	}}, {name: "The whole bill, modelled", metrics: []metric{
		described(results.TotalJ),
	}}}
	if s.fetches() {
		groups = slices.Insert(groups, 0, fetchGroup())
	}
	left := slices.DeleteFunc(slices.Clone(s.summary.Columns), func(column string) bool { return !s.isMetric(column) })
	for _, g := range groups {
		for _, m := range g.metrics {
			left = without(left, m.column)
		}
	}
	own := metricGroup{name: "The protocol's own"}
	for _, r := range s.runs {
		for _, m := range r.Metrics {
			if slices.Contains(left, m.Name) {
				own.metrics, left = append(own.metrics, metric{column: m.Name, name: m.Name, about: m.About}), without(left, m.Name)
			}
		}
	}
	sent, other := metricGroup{name: "Messages by type", minor: true}, metricGroup{name: "Wall-clock time and others", minor: true}
	for _, column := range left {
		into := &other
		if strings.HasPrefix(column, results.SentPrefix) {
			into = &sent
		}
		into.metrics = append(into.metrics, metric{column: column, name: column})
	}
	return append(groups, own, sent, other)
}

func (m metric) title() string {
	if m.unit == "" {
		return m.name
	}
	return m.name + " (" + m.unit + ")"
}

func (m metric) scale() float64 {
	if m.unit == "%" {
		return 100
	}
	return 1
}

func (m metric) mean(v results.Variant) string {
	mean, half := stats.Interval(v.Values(m.column))
	return plusMinus(mean*m.scale(), half*m.scale())
}

// difference pairs two variants' runs by their seeds.
func (m metric) difference(v, baseline *variant) stats.Difference {
	return v.Against(baseline.Variant, m.column)
}

// cell shows a variant's mean, and under it how that differs from the baseline's.
func (v *variant) cell(m metric) cell {
	c := cell{Text: m.mean(v.Variant)}
	values := len(v.Values(m.column))
	if values > 0 && values < len(v.Rows) {
		c.Text += " (" + count(values, "run") + ")"
	}
	d := m.difference(v, v.baseline)
	if v == v.baseline || d.Pairs < 2 || d.Base == 0 && d.Mean == 0 && d.Half == 0 {
		return c
	}
	change := plusMinus(d.Mean*m.scale(), d.Half*m.scale())
	if d.Mean > 0 {
		change = "+" + change
	}
	if m.unit == "%" {
		change += " points"
	}
	if d.Pairs < max(values, len(v.baseline.Rows)) {
		change += fmt.Sprintf(" (%d pairs)", d.Pairs)
	}
	if c.Note, c.Clear = change, d.Clear(); !c.Clear {
		c.Verdict = "no clear difference"
	}
	return c
}

// metricTables gives every metric that any variant has: the main ones, and the minor.
func (s *study) metricTables() (main, minor table) {
	main.Head = []cell{{Text: "Metric"}}
	for _, v := range s.variants {
		head := cell{Text: v.Label, Note: v.success()}
		if v.baseline != v && v.baseline != s.baseline {
			head.Verdict = "against " + v.baseline.Label
		}
		main.Head = append(main.Head, head)
	}
	minor.Head = main.Head
	for _, g := range s.groups() {
		t, heading := &main, [][]cell{{{Text: g.name}}}
		if g.minor {
			t = &minor
		}
		for _, m := range g.metrics {
			if len((results.Variant{Rows: s.summary.Rows}).Values(m.column)) == 0 {
				continue
			}
			cells := []cell{{Text: m.title(), Note: m.about}}
			if !strings.HasPrefix(m.column, derived) && m.name != m.column {
				cells[0].Note = strings.TrimSuffix(m.column+", "+m.about, ", ")
			}
			for _, v := range s.variants {
				cells = append(cells, v.cell(m))
			}
			t.Rows, heading = append(append(t.Rows, heading...), cells), nil
		}
	}
	return main, minor
}

func (v *variant) mean(column string) float64 {
	mean, _ := stats.Interval(v.Values(column))
	return mean
}

func (v *variant) success() string {
	if share := v.mean(results.SuccessRate); !math.IsNaN(share) {
		return percent(share) + " answered"
	}
	return "no success rate"
}
