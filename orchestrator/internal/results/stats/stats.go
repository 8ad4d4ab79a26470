// Package stats holds the statistics that results and reports share.
package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Interval gives the mean of independent repeats, and half the width of its 95%
// confidence interval by Student's t. What cannot be known is NaN.
func Interval(values []float64) (mean, half float64) {
	switch len(values) {
	case 0:
		return math.NaN(), math.NaN()
	case 1:
		return values[0], math.NaN()
	}
	n := float64(len(values))
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * deviation / math.Sqrt(n)
}

// Gini is 0 when all loads are equal, and nears 1 as one takes all. It is NaN
// when there is no load.
func Gini(loads []float64) float64 {
	sorted := slices.Sorted(slices.Values(loads))
	var total, weighted float64
	for i, load := range sorted {
		total += load
		weighted += float64(2*i+1-len(sorted)) * load
	}
	return weighted / (float64(len(sorted)) * total)
}

// A Difference is how far some values lie above their baseline.
type Difference struct {
	// Mean and Half are as [Interval] gives them, for the pairs' differences.
	Mean, Half float64
	// Base is the baseline's mean over the same pairs.
	Base  float64
	Pairs int
}

// Paired compares values with a baseline, index by index. What the two of a
// pair share, such as a seed's topology and queries, cancels out. A pair that
// holds a NaN is left out.
func Paired(values, baseline []float64) Difference {
	var differences, bases []float64
	for i, value := range values {
		if d := value - baseline[i]; !math.IsNaN(d) {
			differences, bases = append(differences, d), append(bases, baseline[i])
		}
	}
	d := Difference{Pairs: len(differences)}
	d.Mean, d.Half = Interval(differences)
	d.Base, _ = Interval(bases)
	return d
}

// Clear says whether the interval leaves out zero. With one pair it never does.
func (d Difference) Clear() bool { return math.Abs(d.Mean) > d.Half }
