package counters

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestQuantileIsJustAboveWhatWasCounted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := time.Duration(rapid.Int64Range(0, int64(2*time.Minute)).Draw(t, "d"))
		var earlier Histogram
		earlier[Bucket(time.Hour)] = 7
		h := earlier
		h[Bucket(d)] += 99
		h[Bucket(time.Hour)]++
		h = h.Sub(earlier)
		if got := h.Quantile(0.99); got <= d || got > d+d/16+time.Microsecond {
			t.Fatalf("%v reads as %v", d, got)
		}
		if h.Count() != 100 || h.Quantile(1) < 2*time.Minute || h.Sub(h).Quantile(0.5) != 0 {
			t.Fatalf("%d counted, up to %v", h.Count(), h.Quantile(1))
		}
	})
}
