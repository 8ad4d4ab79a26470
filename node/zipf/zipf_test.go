package zipf

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDrawsFollowTheShares(t *testing.T) {
	const draws = 100_000
	for _, ranks := range []int{1, 2, 30, 200_000} {
		for _, exponent := range []float64{0, 0.7, 1, 1 + 1e-12, 2.5, 400} {
			d, rng := New(ranks, exponent), rand.New(rand.NewPCG(1, 2))
			counts := make([]float64, ranks)
			for range draws {
				counts[d.Draw(rng)]++
			}
			weight := func(rank int) float64 { return math.Pow(float64(rank+1), -exponent) }
			var total, got, want float64
			for rank := range ranks {
				total += weight(rank)
			}
			for rank, count := range counts {
				got, want = got+count/draws, want+weight(rank)/total
				// The Kolmogorov-Smirnov bound at a level of 0.001.
				if math.Abs(got-want) > 1.95/math.Sqrt(draws) {
					t.Fatalf("%d ranks, exponent %v: %.4f of draws up to rank %d, want %.4f", ranks, exponent, got, rank, want)
				}
			}
		}
	}
}
