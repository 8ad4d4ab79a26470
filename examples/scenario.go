package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A scenario makes the queries and works out the metrics. No peer sees it.
type scenario struct{ popularity *rand.Zipf }

func (p *params) NewScenario(w node.World) (node.Scenario, error) {
	return scenario{rand.NewZipf(w.Rand("queries"), 1.1, 1, uint64(p.Keys-1))}, nil
}

func (scenario) Content(int) node.Message { return nil }

func (s scenario) Ask(node.Arrival) (string, node.Message) {
	return fmt.Sprint("key", s.popularity.Uint64()), nil
}

func (scenario) Judge(_ node.Arrival, _ node.Query, r node.Result, _ time.Duration, add func(string, float64)) {
	if r.Outcome == node.OK && r.Source == node.Origin {
		add("from_origin", 1)
	}
}

func (scenario) Metrics(s node.Span) map[string]float64 {
	return map[string]float64{"origin_share": s.Sum("from_origin") / s.Queries()}
}
