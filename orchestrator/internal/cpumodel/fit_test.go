package cpumodel

import (
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
)

func TestSolveFindsKnownCosts(t *testing.T) {
	rng, want := seed.Rand(1, ""), [terms]float64{40, 150, 0.02, 900}
	var samples []sample
	for range 50 {
		s := sample{work: [terms]float64{20, 500 * rng.Float64(), 1e6 * rng.Float64(), 30 * rng.Float64()}}
		s.micros = s.predict(want)
		samples = append(samples, s)
	}
	if got, err := solve(samples); got != want || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	for i := range samples {
		samples[i].micros = 1e6 + samples[i].predict([terms]float64{0, 150, -0.02, 0})
	}
	if got, _ := solve(samples); got[2] != 0 {
		t.Errorf("a byte costs %v", got[2])
	}
}

func TestCostsFollowTheHostsSpeed(t *testing.T) {
	if got := (Costs{HostDMIPS: 1000, Message: 100}).CPU(Work{Messages: 10}, 2000); got != 500*time.Microsecond {
		t.Errorf("got %v", got)
	}
	if c, err := Load(""); err != nil || c.Message <= 0 || c.Handshake <= c.Message {
		t.Errorf("the shipped costs are %+v, %v", c, err)
	}
}
