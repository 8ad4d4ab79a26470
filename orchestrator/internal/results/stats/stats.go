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
