package stats

import (
	"maps"
	"math"
	"math/bits"
	"slices"
	"time"
)

const (
	// exactValues is how many different durations a histogram counts exactly.
	exactValues = 1 << 14
	// keptBits of each duration are kept from then on. That makes 1,024 bins for
	// each doubling, and so at most 23,000 up to an hour.
	keptBits = 11
)

// A Histogram counts durations to the microsecond, which is how result files
// write them. Up to 16,384 different durations, its quantiles are exactly those
// of the file. Beyond, it counts in bins, so that its size stays bounded, and a
// quantile is off by at most 0.05%. The mean stays exact.
type Histogram struct {
	counts map[int64]int
	binned bool
	n      int
	sum    float64
}

// Add counts one duration.
func (h *Histogram) Add(d time.Duration) {
	if h.counts == nil {
		h.counts = map[int64]int{}
	}
	micros := d.Round(time.Microsecond).Microseconds()
	h.n++
	h.sum += float64(micros)
	if h.binned {
		h.counts[binMiddle(micros)]++
		return
	}
	if h.counts[micros]++; len(h.counts) > exactValues {
		exact := h.counts
		h.counts, h.binned = map[int64]int{}, true
		for micros, n := range exact {
			h.counts[binMiddle(micros)] += n
		}
	}
}

func binMiddle(micros int64) int64 {
	dropped := bits.Len64(uint64(max(micros, 0))) - keptBits
	if dropped <= 0 {
		return micros
	}
	return micros>>dropped<<dropped | 1<<(dropped-1)
}

// Len is the number of durations.
func (h *Histogram) Len() int { return h.n }

// MeanMS is in milliseconds, and NaN if there is nothing.
func (h *Histogram) MeanMS() float64 { return h.sum / float64(h.n) / 1e3 }

// QuantileMS is in milliseconds, and NaN if there is nothing. It interpolates
// between neighbours, as R, NumPy and spreadsheets do by default.
func (h *Histogram) QuantileMS(q float64) float64 {
	if h.n == 0 {
		return math.NaN()
	}
	rank, fraction := math.Modf(q * float64(h.n-1))
	values := slices.Sorted(maps.Keys(h.counts))
	i, seen := 0, h.counts[values[0]]
	for seen <= int(rank) {
		i++
		seen += h.counts[values[i]]
	}
	micros := float64(values[i])
	if seen == int(rank)+1 && fraction > 0 {
		micros += fraction * float64(values[i+1]-values[i])
	}
	return micros / 1e3
}
