package chart

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/plot"
)

const hour = 3600

// unit is the value that an axis shows as 1.
func (a Axis) unit() float64 {
	switch {
	case a.Share:
		return 0.01
	case a.Clock:
		return hour
	}
	return 1
}

// SetRange fixes the ends of an axis of the drawing, in the unit that it shows.
// An end that is NaN stays where the values put it.
func (d *Drawing) SetRange(a *Axis, low, high float64) error {
	if a.Log && (low <= 0 || high <= 0) {
		return errors.New("a log scale must stay above 0")
	}
	e := d.x
	if a == d.Y {
		e = d.y
	}
	a.fixed = nil
	from, to := a.ends(e)
	if !math.IsNaN(low) {
		from = low * a.unit()
	}
	if !math.IsNaN(high) {
		to = high * a.unit()
	}
	// Ticks any closer could not be told apart.
	if !(to-from > 1e-4*max(math.Abs(from), math.Abs(to), 1e-90)) {
		return fmt.Errorf("the axis would run from %.6g to %.6g; give it a wider range, the low end first", from/a.unit(), to/a.unit())
	}
	a.fixed = &[2]float64{from, to}
	return nil
}

func (a *Axis) cuts(e extent) bool {
	return a != nil && a.fixed != nil && (e.least < a.fixed[0] || e.high > a.fixed[1])
}

// ends gives the values at the ends of the axis.
func (a Axis) ends(e extent) (low, high float64) {
	switch {
	case a.fixed != nil:
		return a.fixed[0], a.fixed[1]
	case a.Log:
		if low, high = e.least/1.1, e.high*1.1; high < 4*low {
			return low / 2, high * 2
		}
		return low, high
	case a.Clock:
		low, high = e.low, max(e.high, e.low+1)
	default:
		low, high = 0, max(e.high, 0)
		if e.least < 0 { // otherwise an interval that reaches below zero is cut there
			low = e.low
		}
		if a.Share {
			high = min(high, 1)
		}
		if high-low < 1e-100 {
			high = 1
		}
	}
	step := a.step(high - low)
	return math.Floor(low/step) * step, math.Ceil(high/step-1e-9) * step
}

// step is the distance between the ticks of a linear axis of some length.
func (a Axis) step(length float64) float64 {
	if !a.Clock {
		return roundStep(length / 6 * (1 - 1e-9))
	}
	for _, step := range []float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, hour, 2 * hour, 3 * hour, 4 * hour, 6 * hour, 12 * hour} {
		if 6*step >= length && (step >= 60 || 4*step >= length) { // labels with seconds are wider
			return step
		}
	}
	return 24 * hour * roundStep(max(length/6/24/hour, 1))
}

func (a Axis) linearTicks(low, high float64) (ticks plot.ConstantTicks) {
	step := a.step(high - low)
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9; i++ {
		tick := a.tick(i*step + 0) // adding zero turns -0 into 0
		if a.Clock {
			tick.Label = clockLabel(tick.Value, step)
		}
		tick.Value = min(max(tick.Value, low), high)
		ticks = append(ticks, tick)
	}
	return ticks
}

func clockLabel(seconds, step float64) string {
	s := int(math.Round(seconds))
	switch {
	case step >= 24*hour:
		return fmt.Sprint("day ", s/(24*hour)+1)
	case step < 60:
		return fmt.Sprintf("%02d:%02d:%02d", s/hour%24, s/60%60, s%60)
	}
	return fmt.Sprintf("%02d:%02d", s/hour%24, s/60%60)
}
