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

func TestHistogramStaysSmallAndClose(t *testing.T) {
	const n = 500_000
	var h Histogram
	for i := range n {
		if h.Add(time.Duration(i) * 7 * time.Millisecond); i == exactValues-1 && h.QuantileMS(0.5) != 3.5*float64(i) {
			t.Errorf("%d different values have the median %v, want exactly %v", i+1, h.QuantileMS(0.5), 3.5*float64(i))
		}
	}
	if len(h.counts) > 23_000 || h.MeanMS() != 3.5*(n-1) {
		t.Errorf("%d entries, and a mean of %v", len(h.counts), h.MeanMS())
	}
	for q := 0.0; q <= 1; q += 1.0 / 64 {
		if got, want := h.QuantileMS(q), 7*q*(n-1); math.Abs(got-want) > 0.0005*want {
			t.Errorf("quantile %v is %v, want %v within 0.05%%", q, got, want)
		}
	}
}
