package stats

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// An Observation is a value that a weighted sum of its terms should explain.
type Observation struct {
	Terms         []float64
	Value, Weight float64
}

// FitNonNegative is weighted least squares with no coefficient below zero, each
// rounded to four digits. It tries every subset of the terms, which is exact, so
// they must be few. It fails if no term explains anything.
func FitNonNegative(observed []Observation) (best []float64, ok bool) {
	terms, least := len(observed[0].Terms), math.Inf(1)
	for subset := 1; subset < 1<<terms; subset++ {
		var used []int
		for term := range terms {
			if subset>>term&1 == 1 {
				used = append(used, term)
			}
		}
		a, b := mat.NewDense(len(observed), len(used), nil), mat.NewVecDense(len(observed), nil)
		for i, o := range observed {
			scale := math.Sqrt(o.Weight)
			b.SetVec(i, scale*o.Value)
			for j, term := range used {
				a.Set(i, j, scale*o.Terms[term])
			}
		}
		var x, residual mat.VecDense
		if x.SolveVec(a, b) != nil || mat.Min(&x) < 0 {
			continue
		}
		residual.MulVec(a, &x)
		residual.SubVec(&residual, b)
		if norm := residual.Norm(2); norm < least {
			least, best = norm, make([]float64, terms)
			for j, term := range used {
				best[term] = FourDigits(x.AtVec(j))
			}
		}
	}
	return best, best != nil
}

// FourDigits rounds to four significant digits.
func FourDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64) // it was just formatted
	return rounded
}
