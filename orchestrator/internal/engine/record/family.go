package record

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// These words mark the warnings that "peerbed check" takes for failures.
const (
	WrongAnswersWarning = "wrong answers"
	PhysicsWarning      = "this run breaks the rule"
)

// warn raises a warning, once however often it is raised.
func (r *Recorder) warn(format string, args ...any) {
	r.notes = results.AppendNew(r.notes, results.WarningPrefix+fmt.Sprintf(format, args...))
}

// Notes gives the recorder's notes and warnings. They are complete after Close.
func (r *Recorder) Notes() []string { return r.notes }

// familyMetrics asks the scenario for a span's metrics, and warns of wrong
// answers and of values that no column will hold.
func (r *Recorder) familyMetrics(s *span) map[string]float64 {
	values := r.world.Scenario.Metrics(s)
	family := r.setup.Protocol.Family
	for _, name := range slices.Sorted(maps.Keys(values)) {
		declared := slices.ContainsFunc(family.Metrics, func(m node.Metric) bool { return m.Name == name })
		if !declared && name != results.LoadGini && len(r.notes) < mostNotes {
			r.warn("family %s returns the metric %q, which is not in its Family.Metrics, so the value is in no file; declare it", family.Name, name)
		}
	}
	if !s.whole {
		return values
	}
	for _, metric := range family.Metrics {
		if r.isOwnColumn(metric.Name) {
			r.warn("family %s declares the metric %q, which is a column of Peerbed's own, so the column holds Peerbed's value and the family's is lost; rename it", family.Name, metric.Name)
		}
	}
	wrong := s.sums[node.WrongAnswers]
	if values[node.WrongAnswers] > wrong {
		wrong = values[node.WrongAnswers]
	}
	if wrong > 0 {
		r.warn(WrongAnswersWarning+": the scenario counted %s in %.0f answered queries. success_rate, hops and latency count a wrong answer like a right one",
			results.Number(wrong), float64(s.latency.Len()))
	}
	return values
}

// mostNotes bounds the warnings of a family that makes up new names in every window.
const mostNotes = 20

// isOwnColumn says whether Peerbed fills in a column of the summary or the
// timeline itself. A family may replace load_gini.
func (r *Recorder) isOwnColumn(name string) bool {
	if kind, ok := strings.CutPrefix(name, results.SentPrefix); ok && slices.Contains(r.messageTypes(), kind) {
		return true
	}
	own := slices.Concat(results.Headers[results.SummaryFile], results.Headers[results.TimelineFile], results.MoreMetrics, results.LastColumns)
	return name != results.LoadGini && slices.Contains(own, name)
}

// Remark gives the scenario's sentence on the run, if it has one. It comes after Close.
func (r *Recorder) Remark() string {
	if remarker, ok := r.world.Scenario.(node.Remarker); ok && r.whole.length > 0 {
		return remarker.Remark(r.whole)
	}
	return ""
}
