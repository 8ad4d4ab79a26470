package speed

import (
	"testing"
	"time"
)

func TestSlowTrialsDoNotCount(t *testing.T) {
	const dmips = 25_000
	perBatch := batch * time.Second / (dmips * roundsPerDMIPS)
	for name, slowdown := range map[string]func(now time.Duration) time.Duration{
		"a quiet core": func(time.Duration) time.Duration { return 1 },
		"a clock rate that rises late": func(now time.Duration) time.Duration {
			return 3 - 2*min(now/(100*time.Millisecond), 1)
		},
		"a neighbour that comes and goes": func(now time.Duration) time.Duration { return 1 + now/(20*time.Millisecond)%2 },
	} {
		var now time.Duration
		if got := measure(func() time.Duration { return now }, func() { now += perBatch * slowdown(now) }); got != dmips {
			t.Errorf("with %s the speed is %v DMIPS, want %v", name, got, dmips)
		}
	}
}

func TestThisMachineHasAPlausibleSpeed(t *testing.T) {
	if got := DMIPS(); got < 20 || got > 1e6 {
		t.Errorf("the speed is %v DMIPS", got)
	}
}

// BenchmarkDMIPS gives the figure to set beside Dhrystone's.
func BenchmarkDMIPS(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(DMIPS(), "DMIPS")
	}
}
