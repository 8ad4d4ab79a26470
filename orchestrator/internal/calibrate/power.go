package calibrate

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// A level is the machine held at one load.
type level struct {
	// utilization is of all cores, by all programs, as the meter sees them all.
	// gigabits is loopback's traffic in a second, sent plus received.
	utilization, gigabits float64
	watts                 float64
}

// A PowerFit is power figures that were fitted to a meter.
type PowerFit struct {
	Power
	// Error has the standard error of each figure.
	Error Power
	// Levels is how many loads were held, and WorstW the most that the fit misses one by.
	Levels int
	WorstW float64
}

// terms go with the figures of [Power]: a watt for each gigabit a second is a nanojoule for each bit.
func (l level) terms() []float64 { return []float64{1, l.utilization, l.gigabits} }

func (r *Result) fitPower(levels []level) error {
	var observed []stats.Observation
	for _, l := range levels {
		observed = append(observed, stats.Observation{Terms: l.terms(), Value: l.watts, Weight: 1})
	}
	figures, ok := stats.FitNonNegative(observed)
	if !ok || figures[0] == 0 || figures[1] == 0 {
		return meterErrorf("its readings do not follow this machine's load; it must measure this machine alone")
	}
	fit := &PowerFit{Power: Power{figures[0], figures[1], figures[2]}, Levels: len(levels)}
	design, squares := mat.NewDense(len(levels), len(figures), nil), 0.0
	for i, l := range levels {
		design.SetRow(i, l.terms())
		miss := l.watts - fit.IdleW - fit.CPURangeW*l.utilization - fit.NetNJPerBit*l.gigabits
		squares, fit.WorstW = squares+miss*miss, max(fit.WorstW, math.Abs(miss))
	}
	var product, covariance mat.Dense
	if product.Mul(design.T(), design); covariance.Inverse(&product) != nil {
		return meterErrorf("the loads were too alike to tell the figures apart; calibrate on an idle machine")
	}
	standardError := func(i int) float64 {
		return math.Sqrt(covariance.At(i, i) * squares / float64(len(levels)-len(figures)))
	}
	fit.Error = Power{standardError(0), standardError(1), standardError(2)}
	if fit.WorstW > fit.CPURangeW/10 {
		r.warn("the power figures miss a load by %.2g W, which is %.0f%% of cpu_range_w; the meter is noisy or lags (use a longer --duration), or this machine's draw is not linear",
			fit.WorstW, 100*fit.WorstW/fit.CPURangeW)
	}
	r.Power = fit
	return nil
}
