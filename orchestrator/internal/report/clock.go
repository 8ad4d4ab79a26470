package report

import (
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
)

// byClock says whether plots over time show the time of day. They do if every run has one.
func (s *study) byClock() bool {
	return !slices.ContainsFunc(s.shown(), func(r *run) bool {
		_, ok := r.Clock()
		return !ok
	})
}

// onTimeAxis gives where a time of a run, in seconds from the start of measurement, stands on a plot over time.
func (s *study) onTimeAxis(r *run) func(seconds float64) float64 {
	var start time.Duration
	if s.byClock() {
		start, _ = r.Clock()
	}
	return func(seconds float64) float64 { return start.Seconds() + seconds }
}

func (s *study) timeAxis() chart.Axis {
	if s.byClock() {
		return chart.Axis{Label: "Time of day", Clock: true}
	}
	return chart.Axis{Label: "Time (s)"}
}

// overTime draws a source whose x is seconds from the start of measurement.
func (s *study) overTime(e events, name, title, caption string, y chart.Axis, label func(*variant) string, read source) *figure {
	f := newFigure(name, title, caption)
	f.Lacks = slices.Clone(e.lacks)
	s.plot(f, chart.XY{X: s.timeAxis(), Y: y, Marks: e.marks}, label, s.averaged(s.clocked(read)))
	return f
}

// clocked moves a source's points to their places on the time axis.
func (s *study) clocked(read source) source {
	return func(r *run, add func(x, y float64)) error {
		place := s.onTimeAxis(r)
		return read(r, func(x, y float64) { add(place(x), y) })
	}
}

// moment puts a time of the run into words.
func (r *run) moment(seconds float64) string {
	if math.IsInf(seconds, 0) {
		return absent
	}
	start, ok := r.Clock()
	if !ok {
		return number(seconds) + " s"
	}
	at := time.Time{}.Add(start + time.Duration(seconds*float64(time.Second)))
	clock := at.Format("15:04")
	if at.Second() != 0 {
		clock = at.Format(time.TimeOnly)
	}
	if day := at.YearDay(); day > 1 {
		clock += " on day " + number(float64(day))
	}
	return clock
}
