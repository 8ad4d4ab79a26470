package read

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/topologies/internal/graph"
)

// A Trip says what a file's delays measure.
type Trip string

// The trips.
const (
	OneWay    Trip = "one-way"
	RoundTrip Trip = "round-trip"
)

// A scale says how a file's numbers become one-way milliseconds.
type scale struct {
	unit time.Duration
	trip Trip
	// bare and marked count the delays read without and with a unit of their own.
	bare, marked int
}

// assume sets the scale from the options, then from what a column's name says,
// then from the format's custom.
func (r *reader) assume(column string, unit time.Duration, trip Trip) {
	_, namedUnit, namedTrip := describe(column)
	r.scale.unit = cmp.Or(r.Unit, namedUnit, unit)
	r.scale.trip = cmp.Or(r.Trip, namedTrip, trip)
}

// noteDelaySource says which attribute or column the delays come from, if any.
func (r *reader) noteDelaySource(source string) {
	if source != "" {
		r.g.Note("delays come from %s; topology.delay_column changes that", source)
	}
}

// warnOfRival is for two attributes or columns that nothing tells apart.
func (r *reader) warnOfRival(taken, other string) {
	r.g.Note("warning: %s is taken for the delay, but it could as well be %s; set topology.delay_column to say which", taken, other)
}

// absent says whether a cell stands for no measurement.
func absent(cell string) bool {
	if cell != "" && cell[0] >= '0' && cell[0] <= '9' {
		return false
	}
	return text.Missing(cell) || slices.Contains([]string{"inf", "+inf", "-inf", "infinity", "∞", "*", "x", "timeout"}, strings.ToLower(cell))
}

// splitUnit parts "50 ms" into its number and its unit, or gives a unit of zero.
func splitUnit(cell string) (string, time.Duration) {
	number := strings.TrimRightFunc(cell, unicode.IsLetter)
	if len(number) < len(cell) {
		if unit := text.TimeUnit(cell[len(number):]); unit > 0 {
			return number, unit
		}
	}
	return cell, 0
}

// numeric says whether a cell is a number, with a unit of time or none.
func numeric(cell string) bool {
	number, _ := splitUnit(cell)
	_, err := text.Mark('.').Parse(number)
	return err == nil
}

// timed says whether a cell is a number with a unit that a delay may have.
func timed(cell string) bool {
	_, unit := splitUnit(cell)
	return unit > 0 && unit <= time.Second && numeric(cell)
}

// delay reads one delay. One that is absent or negative is NaN.
func (r *reader) delay(cell string) (float64, error) {
	if absent(cell) {
		return math.NaN(), nil
	}
	number, own := splitUnit(cell)
	v, err := r.parse(number)
	switch {
	case err != nil:
		return 0, r.errorf("delay: %w; mend it, or write -1 if it is not known", err)
	case v < 0:
		return math.NaN(), nil
	case own > 0:
		r.scale.marked++
	default:
		r.scale.bare++
	}
	if unit := cmp.Or(own, r.scale.unit); unit != time.Millisecond {
		v = v * float64(unit) / 1e6
	}
	if r.scale.trip == RoundTrip {
		v /= 2
	}
	if v > graph.MaxDelay {
		return 0, r.errorf("the delay %s is over the limit of an hour; if it is in a smaller unit, set topology.unit", text.Quote(cell))
	}
	return math.Abs(v), nil // -0 is 0
}

// overLength gives the delay over a length in kilometres, or NaN without one.
func (r *reader) overLength(cell string, speed float64) (float64, error) {
	if absent(cell) {
		return math.NaN(), nil
	}
	km, err := r.number(strings.TrimSuffix(cell, "km"), "length")
	switch {
	case err != nil || km < 0:
		return math.NaN(), err
	case km/speed > graph.MaxDelay:
		return 0, r.errorf("a length of %s km gives a delay over the limit of an hour", text.Quote(cell))
	}
	r.fromLength++
	return km / speed, nil
}

// noteScale says how delays were read, and warns if their median is unlikely.
func (r *reader) noteScale(median float64) {
	s := r.scale
	if s.bare+s.marked == 0 {
		return
	}
	unit, trip, remedy := "the file's own units", "one-way", "topology.delays changes that"
	if s.bare > 0 {
		unit, remedy = strings.TrimPrefix(text.FormatDuration(s.unit), "1"), "topology.delays and topology.unit change that"
	}
	if s.trip == RoundTrip {
		trip = "round-trip (and so halved)"
	}
	r.g.Note("delays are read as %s, in %s; %s", trip, unit, remedy)
	least := 0.05
	if r.g.IsMatrix() {
		least = 0.5
	}
	switch {
	case s.bare == 0:
	case median > 1000:
		r.g.Note("warning: the median one-way delay is %.0f ms, which is implausibly long; is topology.unit smaller than %s?", median, unit)
	case median < least && median > 0 && s.unit < time.Second && r.g.Models == nil:
		r.g.Note("warning: the median one-way delay is %.2g ms, which is implausibly short; is topology.unit larger than %s?", median, unit)
	}
}
