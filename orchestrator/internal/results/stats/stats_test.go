package stats

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestInterval(t *testing.T) {
	// The deviation is 2.138, and t with 7 degrees of freedom is 2.3646.
	if mean, half := Interval([]float64{2, 4, 4, 4, 5, 5, 7, 9}); mean != 5 || math.Abs(half-1.7875) > 1e-4 {
		t.Errorf("got %v ± %v", mean, half)
	}
	if mean, half := Interval([]float64{3}); mean != 3 || !math.IsNaN(half) {
		t.Errorf("one value gives %v ± %v", mean, half)
	}
}

func TestGini(t *testing.T) {
	for want, loads := range map[float64][]float64{0: {3, 3, 3}, 0.75: {0, 8, 0, 0}, 0.25: {4, 1, 3, 2}} {
		if got := Gini(loads); got != want {
			t.Errorf("Gini(%v) = %v, want %v", loads, got, want)
		}
	}
	if !math.IsNaN(Gini([]float64{0, 0})) {
		t.Error("no load has a Gini")
	}
}

func TestQuantilesAreThoseOfTheSortedValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		micros := rapid.SliceOfN(rapid.IntRange(0, 30), 1, 50).Draw(t, "values")
		q := rapid.SampledFrom([]float64{0, 0.5, 0.95, 0.99, 1}).Draw(t, "q")
		var h Histogram
		for _, m := range micros {
			h.Add(time.Duration(m) * time.Microsecond)
		}
		slices.Sort(micros)
		rank := q * float64(len(micros)-1)
		lo, hi := float64(micros[int(rank)]), float64(micros[int(math.Ceil(rank))])
		if got, want := h.QuantileMS(q)*1e3, lo+(hi-lo)*(rank-math.Floor(rank)); math.Abs(got-want) > 1e-9 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
