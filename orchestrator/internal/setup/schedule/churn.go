package schedule

import (
	"math"
	"math/rand/v2"
	"sort"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

// A spread is a distribution of sessions or downtimes, scaled to a mean of 1.
type spread struct {
	name  string
	shape float64
}

func (s spread) draw(rng *rand.Rand) float64 {
	if s.name == "lognormal" {
		return math.Exp(float64(s.shape*rng.NormFloat64()) - s.shape*s.shape/2)
	}
	x := rng.ExpFloat64()
	switch s.name {
	case "weibull":
		return math.Pow(x, 1/s.shape) / math.Gamma(1+1/s.shape)
	case "pareto":
		return math.Exp(x/s.shape) * (s.shape - 1) / s.shape
	}
	return x
}

// drawRest draws what remains of the length that is under way at a random moment.
// That moment falls in a length in proportion to its size, and evenly within it.
func (s spread) drawRest(rng *rand.Rand) float64 {
	switch s.name {
	case "lognormal":
		return rng.Float64() * s.draw(rng) * math.Exp(s.shape*s.shape)
	case "weibull":
		x := distuv.Gamma{Alpha: 1 + 1/s.shape, Beta: 1, Src: rng}.Rand()
		return rng.Float64() * math.Pow(x, 1/s.shape) / math.Gamma(1+1/s.shape)
	case "pareto":
		return rng.Float64() * math.Exp(rng.ExpFloat64()/(s.shape-1)) * (s.shape - 1) / s.shape
	}
	return rng.ExpFloat64()
}

// Sessions holds, for each peer, when the user's file has it up, from the start
// of measurement. It is nil if there is no file.
type Sessions [][]dataset.Session

// next gives the first session of a peer that is not over at a time.
func (s Sessions) next(peer int, at time.Duration) dataset.Session {
	if i := sort.Search(len(s[peer]), func(i int) bool { return s[peer][i].Down > at }); i < len(s[peer]) {
		return s[peer][i]
	}
	return dataset.Session{Up: dataset.Forever, Down: dataset.Forever}
}

// startsUp says whether churn has a peer up at the start of measurement.
func (p *planner) startsUp(peer int) bool {
	switch c := p.e.Churn; {
	case p.sessions != nil:
		return p.sessions.next(peer, 0).Up <= 0
	case c.Session > 0 && c.Start == "steady" && len(p.Starters) > 0: // an overlay needs a first peer
		return p.churn.Float64()*float64(c.Session+c.Downtime) < float64(c.Session)
	}
	return true
}

// turnAt gives when churn next takes a peer down or up, in nanoseconds.
func (p *planner) turnAt(peer int, now time.Duration) float64 {
	c := p.e.Churn
	switch {
	case p.sessions != nil && p.up[peer]:
		return float64(p.sessions.next(peer, now).Down)
	case p.sessions != nil:
		return float64(p.sessions.next(peer, now).Up)
	case c.Session == 0:
		return math.Inf(1)
	}
	mean, lengths := c.Session, spread{c.Distribution, c.Shape}
	if !p.up[peer] {
		mean = c.Downtime
		lengths.name, lengths.shape = c.Absences()
	}
	if c.Start == "steady" && p.round[peer] == 1 && now == 0 {
		return float64(mean) * lengths.drawRest(p.churn)
	}
	return float64(now) + float64(mean)*lengths.draw(p.churn)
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
