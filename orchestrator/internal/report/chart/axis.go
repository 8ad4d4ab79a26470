package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// An Axis that is linear always takes in zero, so that no gap looks larger than it is.
type Axis struct {
	// Label names the quantity and its unit.
	Label string
	Log   bool
	// Share says that values lie between 0 and 1, and are shown in per cent.
	Share bool
	// Clock says that values are seconds since a midnight, and are shown as times of
	// day. Such an axis need not take in zero.
	Clock bool
	// fixed holds the ends that the user chose.
	fixed *[2]float64
}

// An extent is the range of some values, and of their intervals.
type extent struct {
	low, high float64
	// least is the least value, its interval aside.
	least float64
	any   bool
}

func (e *extent) add(value, half float64) {
	if math.IsNaN(value) {
		return
	}
	if !(half > 0) {
		half = 0
	}
	if !e.any {
		e.low, e.high, e.least, e.any = value, value, value, true
	}
	e.low, e.high, e.least = min(e.low, value-half), max(e.high, value+half), min(e.least, value)
}

// place gives a value's position. gonum's own log scale would give up a tenth of
// the plot's width to an axis label that it misplaces.
func (a Axis) place(value float64) float64 {
	if a.Log {
		return math.Log10(max(value, 0))
	}
	return value
}

func (a Axis) apply(to *plot.Axis, e extent, room vg.Length) {
	to.Label.Text, to.Label.TextStyle.Font, to.Label.Padding = Printable(a.Label), sans(10), 3
	if long := to.Label.TextStyle.Width(to.Label.Text); long > room {
		to.Label.TextStyle.Font.Size *= room / long
	}
	to.Tick.Label.Font, to.Tick.Length, to.Padding = sans(9), 4, 3
	low, high := a.ends(e)
	if to.Min, to.Max = a.place(low), a.place(high); a.Log {
		to.Tick.Marker = a.logTicks(low, high)
	} else {
		to.Tick.Marker = a.linearTicks(low, high)
	}
}

// roundStep is the least of 1, 2 and 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x {
			return m * power
		}
	}
	return 10 * power
}

func (a Axis) logTicks(low, high float64) (ticks plot.ConstantTicks) {
	decades := math.Log10(high / low)
	for exponent := int(math.Floor(math.Log10(low))); math.Pow10(exponent) <= high; exponent++ {
		for m := 1; m < 10; m++ {
			t := a.tick(float64(m) * math.Pow10(exponent))
			if named := decades < 0.6 || m == 1 && exponent%(int(decades/7)+1) == 0 || decades < 2.7 && (m == 2 || m == 5); !named {
				t.Label = ""
			}
			if t.Value >= low && t.Value <= high {
				t.Value = a.place(t.Value)
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

func (a Axis) tick(value float64) plot.Tick {
	shown, suffix := value, ""
	switch size := math.Abs(value); {
	case a.Share:
		shown, suffix = value*100, "%"
	case size >= 1e9:
		shown, suffix = value/1e9, "G"
	case size >= 1e6:
		shown, suffix = value/1e6, "M"
	case size >= 1e4:
		shown, suffix = value/1e3, "k"
	}
	return plot.Tick{Value: value, Label: strconv.FormatFloat(shown, 'g', 6, 64) + suffix}
}
