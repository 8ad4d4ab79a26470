// Package zipf draws ranks from a bounded Zipf distribution.
//
// The standard library's generator needs an exponent above 1, and measured workloads lie
// between 0.6 and 1. This one uses the rejection-inversion method of Hörmann and Derflinger
// (1996), whose time and memory do not depend on the number of ranks.
package zipf

import (
	"math"
	"math/rand/v2"
)

// A Dist gives rank r, from 0, a chance in proportion to 1/(r+1)^exponent.
type Dist struct {
	n        int
	exponent float64
	// low and high bound the area under the hat function.
	low, high float64
}

// New needs at least one rank and an exponent of at least 0, which is uniform.
func New(ranks int, exponent float64) *Dist {
	if ranks < 1 || !(exponent >= 0) || math.IsInf(exponent, 0) {
		panic("zipf: need a rank and a finite exponent of at least 0")
	}
	d := &Dist{n: ranks, exponent: exponent}
	d.low, d.high = d.area(1.5)-1, d.area(float64(ranks)+0.5)
	return d
}

// Draw gives a rank. The most popular is 0.
func (d *Dist) Draw(rng *rand.Rand) int {
	for {
		u := d.low + rng.Float64()*(d.high-d.low)
		k := min(max(math.Round(d.point(u)), 1), float64(d.n))
		// Of the area around k, exactly its weight is accepted.
		if k == 1 || u >= d.area(k+0.5)-d.weight(k) {
			return int(k) - 1
		}
	}
}

func (d *Dist) weight(x float64) float64 { return math.Pow(x, -d.exponent) }

// area integrates weight from 1 to x, in a form that stays exact near exponent 1.
func (d *Dist) area(x float64) float64 {
	q := 1 - d.exponent
	if q == 0 {
		return math.Log(x)
	}
	return math.Expm1(q*math.Log(x)) / q
}

// point undoes area.
func (d *Dist) point(u float64) float64 {
	q := 1 - d.exponent
	if q == 0 {
		return math.Exp(u)
	}
	return math.Exp(math.Log1p(max(q*u, -1)) / q)
}
