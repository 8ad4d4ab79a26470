package report

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Shape is how the user wants a report to look. Its fields are flags, as they
// were typed, and its zero value leaves every choice to the report.
type Shape struct {
	// Baseline names the variant to compare with, and By the swept key whose values are compared.
	Baseline, By string
	// Labels are NAME=TEXT, and Ranges FIGURE.AXIS=LOW..HIGH.
	Labels, Ranges []string
	// Order names the variants that come first, and First the figures beside the finding.
	Order, First []string
}

// parts gives the pieces of a variant's own name, one for each of some swept keys.
func parts(row results.Row, keys []string) (names []string) {
	for _, key := range keys {
		if _, swept := row[key]; swept {
			names = append(names, results.Label(row, []string{key}))
		}
	}
	if names == nil {
		return []string{results.Label(row, nil)}
	}
	return names
}

func (s *study) renamed(name string) string { return cmp.Or(s.labels[name], name) }

// label is [results.Label] with the user's labels.
func (s *study) label(row results.Row, keys []string) string {
	if whole := s.labels[results.Label(row, keys)]; whole != "" {
		return whole
	}
	names := parts(row, keys)
	for i, name := range names {
		names[i] = s.renamed(name)
		for _, key := range keys {
			if s.labels[name] == "" && s.labels[key] != "" && name == results.Label(row, []string{key}) && name != text.Uncell(row[key]) {
				names[i] = s.labels[key] + "=" + text.Uncell(row[key])
			}
		}
	}
	return strings.Join(names, " ")
}

// names gives all that a variant answers to: its whole name and each part, as they were and as they are shown.
func (s *study) names(v *variant) (whole, pieces []string) {
	for _, part := range parts(v.Rows[0], s.swept()) {
		pieces = append(pieces, part, s.renamed(part))
	}
	return []string{v.Label, results.Label(v.Rows[0], s.swept())}, pieces
}

// findVariant gives the variant of a name, or the first that has it as a part, or -1.
func (s *study) findVariant(name string) int {
	found := -1
	for i, v := range s.variants {
		whole, pieces := s.names(v)
		if slices.Contains(whole, name) {
			return i
		} else if found < 0 && slices.Contains(pieces, name) {
			found = i
		}
	}
	return found
}

// relabel applies the labels that are for variants and swept keys, and keeps the others for the axes.
func (s *study) relabel() error {
	known := s.swept()
	for _, v := range s.variants {
		known = slices.Concat(known, []string{v.Label}, parts(v.Rows[0], s.swept()))
	}
	// A name may hold "=" itself, so the longest that fits is meant.
	slices.SortStableFunc(known, func(a, b string) int { return len(b) - len(a) })
	s.labels = map[string]string{}
	for _, flag := range s.shape.Labels {
		i := slices.IndexFunc(known, func(name string) bool { return strings.HasPrefix(flag, name+"=") })
		if name, _, _ := strings.Cut(flag, "="); i < 0 && (strings.HasSuffix(name, ".x") || strings.HasSuffix(name, ".y")) {
			s.axisLabels = append(s.axisLabels, flag)
			continue
		} else if i < 0 || strings.TrimSpace(flag[len(known[i])+1:]) == "" {
			return fmt.Errorf("--label %s: expected NAME=TEXT, where NAME is a swept key, an axis such as lorenz.x, or all or part of one of %s", text.Quote(flag), s.variantNames())
		}
		s.labels[known[i]] = flag[len(known[i])+1:]
	}
	taken := map[string]string{}
	for _, v := range s.variants {
		label := s.label(v.Rows[0], s.swept())
		if other, clash := taken[label]; clash {
			return fmt.Errorf("--label: %s and %s would both be called %s", text.Quote(other), text.Quote(v.Label), text.Quote(label))
		}
		taken[label], v.Label = v.Label, label
	}
	return nil
}

// reorder puts the variants that are named first. Those of one part keep their order, unless later names decide it.
func (s *study) reorder() error {
	var names []string
	for _, flag := range s.shape.Order {
		if s.findVariant(flag) >= 0 { // it may hold a comma
			names = append(names, flag)
			continue
		}
		for name := range strings.SplitSeq(flag, ",") {
			if name = strings.TrimSpace(name); s.findVariant(name) < 0 {
				return fmt.Errorf("--order: no complete run is of variant %s; choose from %s", text.Quote(name), s.variantNames())
			}
			names = append(names, name)
		}
	}
	for _, name := range slices.Backward(names) {
		rank := func(v *variant) int {
			if whole, pieces := s.names(v); slices.Contains(whole, name) || slices.Contains(pieces, name) {
				return 0
			}
			return 1
		}
		slices.SortStableFunc(s.variants, func(a, b *variant) int { return rank(a) - rank(b) })
	}
	return nil
}

// shapeAxes applies the labels and ranges of axes.
func (s *study) shapeAxes(figures []*figure) error {
	for _, flag := range s.axisLabels {
		err := eachAxis(figures, flag, func(_ *chart.Drawing, axis *chart.Axis, label string) error {
			axis.Label = label
			return nil
		})
		if err != nil {
			return fmt.Errorf("--label %s: %w", text.Quote(flag), err)
		}
	}
	for _, flag := range s.shape.Ranges {
		if err := eachAxis(figures, flag, setRange); err != nil {
			return fmt.Errorf("--range %s: %w", text.Quote(flag), err)
		}
	}
	for _, f := range figures {
		if f.drawing != nil && f.drawing.Cuts() {
			f.Caption += " The range that was set leaves out some values; the CSV has all."
		}
	}
	return nil
}

func setRange(d *chart.Drawing, axis *chart.Axis, value string) error {
	low, high, ok := strings.Cut(value, "..")
	if !ok || value == ".." {
		return errors.New("expected LOW..HIGH, as in 0..100; one of the two may be left out")
	}
	ends := [2]float64{math.NaN(), math.NaN()}
	for i, end := range []string{low, high} {
		if end = strings.TrimSpace(end); axis.Share {
			end = strings.TrimSuffix(end, "%")
		}
		if end == "" {
			continue
		}
		var err error
		if ends[i], err = text.ParseNumber(end); err != nil {
			return err
		} else if size := math.Abs(ends[i]); size > 1e90 || size != 0 && size < 1e-90 {
			return fmt.Errorf("%s is too large or too small to draw", end)
		}
	}
	return d.SetRange(axis, ends[0], ends[1])
}

// eachAxis visits the axes that FIGURE.AXIS=VALUE names. A * in FIGURE stands for any text.
func eachAxis(figures []*figure, flag string, visit func(d *chart.Drawing, axis *chart.Axis, value string) error) error {
	name, value, ok := strings.Cut(flag, "=")
	pattern, letter, _ := strings.Cut(name, ".")
	if !ok || letter != "x" && letter != "y" {
		return errors.New("it must start with a figure's name and .x= or .y=, as in lorenz.x=")
	}
	var names []string
	found := false
	for _, f := range figures {
		if f.drawing == nil {
			continue
		}
		axis := f.drawing.X
		if letter == "y" {
			axis = f.drawing.Y
		}
		if axis == nil {
			continue
		}
		names = append(names, f.Name)
		if match, _ := path.Match(pattern, f.Name); match {
			found = true
			if err := visit(f.drawing, axis, value); err != nil {
				return fmt.Errorf("in %s: %w", f.Name, err)
			}
		}
	}
	if !found {
		return fmt.Errorf("no figure %s has that axis; %s", text.Quote(pattern), text.Hint(pattern, names))
	}
	return nil
}
