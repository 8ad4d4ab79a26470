package endtoend

import (
	"strings"
	"testing"
	"time"
)

func TestRealBoxesSleepAndAreBilled(t *testing.T) {
	needLab(t)
	t.Parallel()
	t.Run("keeping the cache", func(t *testing.T) {
		t.Parallel()
		byHand(t).checkByHand(0.4)
	})
	t.Run("losing it", func(t *testing.T) {
		t.Parallel()
		byHand(t, "sleep.keep_cache=false").checkForgetful()
	})
}

// BenchmarkISP runs each variant of the shipped experiment at its full size.
func BenchmarkISP(b *testing.B) {
	for _, name := range []string{"origin-asleep", "edge-asleep", "nearby-asleep", "nearby-awake"} {
		b.Run(name, func(b *testing.B) {
			variant, boxes, _ := strings.Cut(name, "-")
			for b.Loop() {
				began := time.Now()
				summary := simulate(b, "isp", "protocol.name="+variant, "sleep.stay_awake="+map[string]string{"asleep": "0%", "awake": "100%"}[boxes])
				b.ReportMetric(time.Since(began).Seconds(), "s")
				b.ReportMetric(summary.number("queries")*summary.number("success_rate"), "answers")
			}
		})
	}
}
