package calibrate

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

var (
	trueCosts = cpumodel.Costs{HostDMIPS: 3000, Second: 50, Message: 400, Byte: 0.05, Handshake: 9000}
	truePower = Power{IdleW: 4.2, CPURangeW: 2.5, NetNJPerBit: 6}
)

// someSteps follow trueCosts exactly.
func someSteps() (steps []step) {
	for round := range rounds {
		for kind, t := range kinds {
			s := step{round: round, length: 3 * time.Second}
			if kind != idle {
				s.sent = float64(100 + 7*round)
			}
			if kind == handshakes {
				s.handshakes = s.sent
			}
			s.received, s.bytes = s.sent, 2*s.sent*float64(t.Size+150)+8000*s.handshakes
			s.cpu = trueCosts.CPU(cpumodel.Work{Seconds: 10 * 3, Messages: 2 * s.sent, Bytes: s.bytes, Handshakes: s.handshakes}, trueCosts.HostDMIPS)
			steps = append(steps, s)
		}
	}
	return steps
}

func someLevels(noiseW float64, draw uint64) (levels []level) {
	rng := seed.Rand(draw, "")
	for _, l := range []level{{0.01, 0, 0}, {1, 0, 0}, {0.5, 0.4, 0}, {0.27, 0, 0}, {0.52, 0.42, 0}, {0.01, 0, 0}, {0.6, 0, 0}} {
		l.watts = truePower.IdleW + truePower.CPURangeW*l.utilization + truePower.NetNJPerBit*l.gigabits + noiseW*rng.NormFloat64()
		levels = append(levels, l)
	}
	return levels
}

func newResult() *Result {
	r := &Result{Processor: "a: #box", Cores: 4, Peers: 10}
	r.Costs.HostDMIPS = trueCosts.HostDMIPS
	return r
}

func TestKnownLawsGiveTheirProfile(t *testing.T) {
	r := newResult()
	if err := r.fitCosts(someSteps()); err != nil {
		t.Fatal(err)
	}
	if err := r.fitPower(someLevels(0, 1)); err != nil || r.Warnings != nil {
		t.Fatal(err, r.Warnings)
	}
	base := energy.Profiles()[0]
	for _, c := range []struct {
		metered bool
		given   map[string]float64
		want    Power
		says    string
	}{
		{true, nil, truePower, "fitted to the meter"},
		{true, map[string]float64{"net_nj_per_bit": 20}, Power{4.2, 2.5, 20}, "given by its flag"},
		{false, map[string]float64{"idle_w": 7}, Power{7, 3.04, 4.8}, `not measured: that of "stb-arm"`},
	} {
		if !c.metered {
			r.Power = nil
		}
		file, profile := filepath.Join(t.TempDir(), "box.yaml"), r.YAML(Assumed{base, c.given})
		if err := os.WriteFile(file, profile, 0o644); err != nil {
			t.Fatal(err)
		}
		device, err := energy.Load(file)
		if err != nil || !strings.Contains(string(profile), c.says) {
			t.Fatalf("%v in\n%s", err, profile)
		}
		if got, _ := PowerOf(device); !slices.EqualFunc(got.list(), c.want.list(), func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("the power is %v, want %v", got, c.want)
		}
		costs, err := cpumodel.Load(file)
		want := trueCosts
		if want.OriginByte = costs.OriginByte; costs != want || costs.OriginByte > costs.Byte || err != nil {
			t.Errorf("as cpu_model it gives %v, %v", costs, err)
		}
	}
}

func TestNoisyMeterIsRecoveredWithinItsStatedError(t *testing.T) {
	const draws = 200
	covered := 0
	for draw := range uint64(draws) {
		r := newResult()
		if err := r.fitPower(someLevels(0.02, draw)); err != nil {
			t.Fatal(err)
		}
		for i, want := range truePower.list() {
			miss := math.Abs(r.Power.list()[i] - want)
			if miss > 0.05*want {
				t.Errorf("draw %d: %s is %v, want %v", draw, PowerKeys[i], r.Power.list()[i], want)
			}
			// Student's t for 95% at four degrees of freedom.
			if miss <= 2.776*r.Power.Error.list()[i] {
				covered++
			}
		}
	}
	if share := float64(covered) / (3 * draws); share < 0.91 || share > 0.99 {
		t.Errorf("the standard errors cover %.0f%% of the fits, want 95%%", 100*share)
	}
}

func TestDoubtfulMeasurementsAreNamed(t *testing.T) {
	r := newResult()
	unsteady := someSteps()
	for i := range kinds {
		unsteady[i].cpu *= 3
	}
	if err := r.fitCosts(unsteady); err != nil || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "unsteady") {
		t.Errorf("a slow round gives %v, %v", r.Warnings, err)
	}
	r = newResult()
	if err := r.fitPower(someLevels(0.5, 1)); err != nil || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "miss a load") {
		t.Errorf("a wild meter gives %v, %v", r.Warnings, err)
	}
	lost := someSteps()
	for i := range lost {
		lost[i].received = 0
	}
	if err := newResult().fitCosts(lost); err == nil || !strings.Contains(err.Error(), "firewall") {
		t.Errorf("lost messages give %v", err)
	}
}

func TestWhatAMeterPrints(t *testing.T) {
	for output, want := range map[string]float64{
		"4.2\n": 4.2, " 4,2\r\n": 4.2, "4.2 W": 4.2, "4.2watts": 4.2, "4200 mW": 4.2, "4200000 µW": 4.2, "0.0042kW": 4.2, "4.2e0": 4.2, "1500 W": 1500, "4.200": 4.2,
	} {
		if got, err := parseWatts(output); err != nil || math.Abs(got-want) > 1e-9 {
			t.Errorf("%q is %v, %v; want %v", output, got, err, want)
		}
	}
	for output, want := range map[string]string{
		"\n": "nothing", "offline": "one number", "NaN": "one number", "+Inf": "no", "4.2 4.3": "one number", "4 200": "one number", "4.2\n4.3": "one number",
		`{"power":4.2}`: "one number", "-4.2": "more than 0 W", "0": "more than 0 W", "4200": "unit", "0.004": "unit", "4.2 kWh": "no unit of power",
		"230 V": "no unit of power", "4,200": "4,200", "1e999": "too large", "900 kW": "more than one machine",
	} {
		if got, err := parseWatts(output); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is %v, %v; want an error with %q", output, got, err, want)
		}
	}
}

func TestMeterIsTimedOrRefusedEarly(t *testing.T) {
	// Each meter is given the seconds of full load so far, up to some time ago.
	type history func(ago time.Duration) float64
	mean := func(worked history, from, to time.Duration) float64 {
		return 4 + 2*(worked(to)-worked(from))/(from-to).Seconds()
	}
	rng := seed.Rand(1, "")
	for name, c := range map[string]struct {
		watts   func(history) float64
		lag     time.Duration
		refusal string
	}{
		"prompt":      {watts: func(h history) float64 { return mean(h, time.Millisecond, 0) }},
		"late":        {watts: func(h history) float64 { return mean(h, 4*time.Second, 4*time.Second-time.Millisecond) }, lag: 4 * time.Second},
		"averaging":   {watts: func(h history) float64 { return mean(h, 6*time.Second, 0) }, lag: 6 * time.Second},
		"constant":    {watts: func(history) float64 { return 5 }, refusal: "printed 5 W throughout"},
		"another's":   {watts: func(history) float64 { return 5 + rng.Float64() }, refusal: "did not rise"},
		"of energy":   {watts: func(h history) float64 { return 100 + 5*h(0) }, refusal: "not the energy used so far"},
		"far too old": {watts: func(h history) float64 { return mean(h, time.Minute, 59*time.Second) }, refusal: "longer --duration"},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			from, until := start.Add(time.Hour), start.Add(time.Hour)
			full := func() func() {
				from = time.Now()
				return func() { until = start.Add(min(until.Sub(start), time.Since(start))) }
			}
			worked := func(ago time.Duration) float64 {
				return max(min(time.Since(from)-ago, until.Sub(from)), 0).Seconds()
			}
			read := func(context.Context) (float64, error) { return c.watts(worked), nil }
			s := &powerSession{read: read, step: 5 * time.Second, patience: 12 * time.Second}
			err := s.findLag(t.Context(), full)
			if c.refusal == "" && (err != nil || (s.lag-c.lag).Abs() > time.Second/2) {
				t.Errorf("a meter that is %s lags by %v, %v; want %v", name, s.lag, err, c.lag)
			}
			if c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal) || time.Since(start) > 20*time.Second) {
				t.Errorf("a meter that is %s gives %v after %v", name, err, time.Since(start))
			}
		})
	}
}
