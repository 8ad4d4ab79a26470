package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A figure with no drawing is only its title, and the reason.
type figure struct {
	Name, Title, Caption string
	// Lacks says what the drawing should have shown, and does not.
	Lacks   []string
	SVG     template.HTML
	drawing *chart.Drawing
	// empty says that there is no drawing because there are no values, and not for a fault.
	empty bool
}

func newFigure(name, title, caption string) *figure {
	return &figure{Name: name, Title: title, Caption: caption}
}

func (f *figure) lacks(what string, labels []string) {
	if len(labels) > 0 {
		f.Lacks = append(f.Lacks, what+" "+strings.Join(results.AtMost(labels, 20), ", ")+".")
	}
}

// nothing says why a figure is not worth showing, or is empty if it is.
func (f *figure) nothing() string {
	if f.empty {
		return "no values"
	} else if f.drawing == nil || len(f.Lacks) > 0 {
		return ""
	} else if value, flat := f.drawing.Flat(); flat {
		return "always " + value
	}
	return ""
}

// plainLabel adds nothing to a variant's label.
func plainLabel(*variant) string { return "" }

// withSuccess adds the success rate to a label, for plots where answering less would look better.
func withSuccess(v *variant) string { return " (" + v.success() + ")" }

// plot draws one series for each variant.
func (s *study) plot(f *figure, xy chart.XY, detail func(*variant) string, points func(*variant) ([]chart.Point, error)) {
	for _, v := range s.variants {
		if p, err := points(v); err != nil {
			f.Lacks = append(f.Lacks, fmt.Sprintf("%s is left out: %v.", v.Label, err))
		} else {
			xy.Series = append(xy.Series, chart.Series{Label: v.Label, Detail: detail(v), Look: v.look, Points: p})
		}
	}
	f.draw(xy)
}

// draw makes the drawing, and notes each series that it cannot show in full.
func (f *figure) draw(xy chart.XY) {
	var empty, cut []string
	xy.Series = slices.DeleteFunc(xy.Series, func(series chart.Series) bool {
		shown := false
		for _, p := range series.Points {
			if xy.Shows(p) {
				shown = true
			} else if !math.IsNaN(p.X + p.Y) {
				cut = results.AppendNew(cut, series.Label)
			}
		}
		if !shown {
			empty = append(empty, series.Label)
		}
		return !shown
	})
	f.empty = len(xy.Series) == 0 && len(f.Lacks) == 0
	f.lacks("No values for", empty)
	f.lacks("A log scale cannot show the values at or below zero of", cut)
	if len(xy.Series) > 0 {
		f.drawing, f.Caption = xy.Drawing(), f.Caption+coinciding(xy.Series)
	}
}

// coinciding names the series that hide one another entirely.
func coinciding(series []chart.Series) (said string) {
	same := func(a, b chart.Point) bool { return cmp.Compare(a.X, b.X) == 0 && cmp.Compare(a.Y, b.Y) == 0 }
	for rest := slices.Clone(series); len(rest) > 0; {
		var labels []string
		first := rest[0].Points
		rest = slices.DeleteFunc(rest, func(s chart.Series) bool {
			equal := slices.EqualFunc(s.Points, first, same)
			if equal {
				labels = append(labels, s.Label)
			}
			return equal
		})
		if len(labels) > 2 && len(labels) == len(series) {
			return " All coincide."
		} else if len(labels) > 1 {
			said += " " + list(labels, "and") + " coincide."
		}
	}
	return said
}
