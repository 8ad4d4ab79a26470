package schedule

import (
	"math"
	"sort"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

// A Rhythm multiplies the workload's rate by a factor that changes over time,
// and whose mean over a period is 1. A nil Rhythm is a steady rate.
type Rhythm struct {
	// starts holds when each step begins, in seconds into the period, and then the period.
	// sums holds the factor's integral up to each of those.
	starts, sums []float64
	// zero is where in the period the measurement starts.
	zero float64
}

// NewRhythm starts the measurement at a time on the rhythm's own scale.
func NewRhythm(file *dataset.Rhythm, zero time.Duration) *Rhythm {
	first := file.Steps[0].At
	r := &Rhythm{zero: ((zero - first) % file.Period).Seconds(), sums: []float64{0}}
	for _, step := range file.Steps {
		r.starts = append(r.starts, (step.At - first).Seconds())
	}
	r.starts = append(r.starts, file.Period.Seconds())
	for i, step := range file.Steps {
		r.sums = append(r.sums, r.sums[i]+float64(step.Rate*(r.starts[i+1]-r.starts[i])))
	}
	total := r.sums[len(file.Steps)]
	for i := range r.sums {
		r.sums[i] = r.sums[i] / total * file.Period.Seconds()
	}
	return r
}

// across maps x from one of the two scales to the other. Both cover the period.
func across(from, to []float64, x float64) float64 {
	period := from[len(from)-1]
	rounds := float64(math.Floor(x/period) * period)
	x = min(max(x-rounds, 0), math.Nextafter(period, 0))
	i := sort.Search(len(from), func(i int) bool { return from[i] > x }) - 1
	return rounds + to[i] + float64((to[i+1]-to[i])*(x-from[i]))/(from[i+1]-from[i])
}

// Seconds is how long the mean rate would take to bring the queries of a span.
func (r *Rhythm) Seconds(from, to time.Duration) float64 {
	if r == nil {
		return (to - from).Seconds()
	}
	return across(r.starts, r.sums, r.zero+to.Seconds()) - across(r.starts, r.sums, r.zero+from.Seconds())
}

// offset is the time into a span by which a share of its queries have come.
func (r *Rhythm) offset(from, to time.Duration, share float64) time.Duration {
	if r == nil {
		return time.Duration(share * float64(to-from))
	}
	start := r.zero + from.Seconds()
	sum := across(r.starts, r.sums, start) + float64(share*r.Seconds(from, to))
	return max(time.Duration((across(r.sums, r.starts, sum)-start)*1e9), 0)
}

// Range gives the least and the greatest factor in a span.
func (r *Rhythm) Range(from, to time.Duration) (least, most float64) {
	if r == nil {
		return 1, 1
	}
	least, period := math.Inf(1), r.starts[len(r.starts)-1]
	start := math.Mod(math.Mod(r.zero+from.Seconds(), period)+period, period)
	end := start + (to - from).Seconds()
	for i, at := range r.starts[:len(r.starts)-1] {
		if next := r.starts[i+1]; at < end && next > start || at+period < end {
			factor := (r.sums[i+1] - r.sums[i]) / (next - at)
			least, most = min(least, factor), max(most, factor)
		}
	}
	return least, most
}
