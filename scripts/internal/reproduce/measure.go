package main

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A measure has one value for each seed. Arithmetic pairs equal seeds.
type measure struct {
	name, peers string
	values      []float64
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }

func (m measure) mean() float64 { return mean(m.values) }

// margin is half the width of the mean's 95% interval, by Student's t.
func (m measure) margin() float64 {
	n := float64(len(m.values))
	if n < 2 {
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdDev(m.values, nil) / math.Sqrt(n)
}

func (m measure) called(name string) measure {
	m.name = name
	return m
}

func (m measure) combine(other measure, f func(a, b float64) float64) measure {
	values := make([]float64, min(len(m.values), len(other.values)))
	for i := range values {
		values[i] = f(m.values[i], other.values[i])
	}
	m.values = values
	return m
}

func (m measure) plus(o measure) measure {
	return m.combine(o, func(a, b float64) float64 { return a + b })
}

func (m measure) over(o measure) measure {
	return m.combine(o, func(a, b float64) float64 { return a / b })
}

func (m measure) times(k float64) measure {
	return m.combine(m, func(a, _ float64) float64 { return k * a })
}

// change is how far m lies above a baseline, as a share of the baseline.
func (m measure) change(baseline measure) measure {
	return m.combine(baseline, func(a, b float64) float64 { return a/b - 1 })
}

func lower(a, b measure) measure {
	if b.mean() < a.mean() {
		return b
	}
	return a
}

func higher(a, b measure) measure {
	if b.mean() > a.mean() {
		return b
	}
	return a
}

// A unit says how a value is written.
type unit struct {
	factor   float64
	decimals int
	suffix   string
}

var (
	whole       = unit{1, 0, ""}
	tenths      = unit{1, 1, ""}
	hundredths  = unit{1, 2, ""}
	thousandths = unit{1, 3, ""}
	percent     = unit{100, 1, "%"}
	millis      = unit{1, 1, " ms"}
)

// stated writes a paper's figure with no more digits than it has.
func (u unit) stated(x float64) string {
	return minus(strconv.FormatFloat(x*u.factor, 'g', 6, 64)) + u.suffix
}

func (u unit) interval(m measure) string {
	return grouped(m.mean()*u.factor, u.decimals) + " ± " + grouped(m.margin()*u.factor, u.decimals) + u.suffix
}

// grouped writes a number with commas between its thousands.
func grouped(x float64, decimals int) string {
	text := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	integer, _, _ := strings.Cut(text, ".")
	for i := len(integer) - 3; i > 0 && !math.IsInf(x, 0); i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if x < 0 && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}

func minus(text string) string { return strings.Replace(text, "-", "−", 1) }

func signed(text string) string {
	if strings.HasPrefix(text, "−") {
		return text
	}
	return "+" + text
}
