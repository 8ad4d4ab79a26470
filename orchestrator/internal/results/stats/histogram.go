package stats

import (
	"maps"
	"math"
	"slices"
	"time"
)

// A Histogram counts durations to the microsecond, which is how result files
// write them. So its quantiles are exactly those of the file, while its size is
// bounded by the longest duration and not by their number.
type Histogram struct {
	counts map[int64]int
	n      int
	sum    float64
}

// Add counts one duration.
func (h *Histogram) Add(d time.Duration) {
	if h.counts == nil {
		h.counts = map[int64]int{}
	}
	micros := d.Round(time.Microsecond).Microseconds()
	h.counts[micros]++
	h.n++
	h.sum += float64(micros)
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
