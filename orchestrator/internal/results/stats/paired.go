package stats

import "math"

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
