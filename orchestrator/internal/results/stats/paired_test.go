package stats

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

// Student's sleep data: the paired test gives 1.58, from 0.7001 to 2.4599,
// although the two groups' own intervals overlap.
func TestPairedMatchesStudentsExample(t *testing.T) {
	first := []float64{0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2}
	second := []float64{1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4}
	d := Paired(second, first)
	if math.Abs(d.Mean-d.Half-0.7001) > 1e-4 || math.Abs(d.Mean+d.Half-2.4599) > 1e-4 || math.Abs(d.Base-0.75) > 1e-9 || !d.Clear() {
		t.Errorf("got %+v", d)
	}
}

func TestOnePairIsNeverClear(t *testing.T) {
	d := Paired([]float64{100, math.NaN(), 7}, []float64{1, 5, math.NaN()})
	if d.Pairs != 1 || d.Mean != 99 || d.Base != 1 || d.Clear() {
		t.Errorf("got %+v", d)
	}
}

func TestIdenticalValuesNeverDiffer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOf(rapid.Float64Range(-1e9, 1e9)).Draw(t, "values")
		if d := Paired(values, values); d.Clear() {
			t.Fatalf("got %+v", d)
		}
	})
}
