package schedule

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// unitLength draws a session or a downtime, scaled to a mean of 1.
func unitLength(c experiment.Churn, rng *rand.Rand) float64 {
	x := rng.ExpFloat64()
	switch c.Distribution {
	case "weibull":
		return math.Pow(x, 1/c.Shape) / math.Gamma(1+1/c.Shape)
	case "pareto":
		return math.Exp(x/c.Shape) * (c.Shape - 1) / c.Shape
	}
	return x
}

// A turn is when churn next takes a peer down or up.
type turn struct {
	at          time.Duration
	peer, round int
}

// turns is a heap, earliest first.
type turns []turn

func (t turns) Len() int           { return len(t) }
func (t turns) Less(i, j int) bool { return t[i].at < t[j].at }
func (t turns) Swap(i, j int)      { t[i], t[j] = t[j], t[i] }

func (t *turns) Push(x any) { *t = append(*t, x.(turn)) }

func (t *turns) Pop() any {
	last := (*t)[len(*t)-1]
	*t = (*t)[:len(*t)-1]
	return last
}
