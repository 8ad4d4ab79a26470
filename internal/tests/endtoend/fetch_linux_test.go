package endtoend

import (
	"slices"
	"testing"
	"time"
)

func TestFetchMovesRealBytes(t *testing.T) {
	t.Parallel()
	needLab(t)
	args := []string{
		"task=fetch", "peers=8", "topology.model=plane", "warmup=0s", "duration=2s", "workload.rate=10", "together=true",
		"objects={count: 5, size: 40kB, spread: 0.5, chunk: 16kB}", "sweep.protocol.name=[origin, edge, dht]",
	}
	j := run(t, args...).exits(0)
	j.checkFetches()
	if j.manifest().Workload != run(t, append(args, sim)...).exits(0).manifest().Workload {
		t.Error("the simulator got other requests")
	}
	runs := j.table("summary.csv")
	for _, r := range runs {
		if received, remote := j.runOf(r).table("energy.csv").sum("rx_bytes"), r.number("delivered_bytes")-r.number("local_bytes"); !(remote > 0 && received > 0.95*remote) {
			t.Errorf("%s delivered %v bytes from afar, and the peers' devices received %v", r["run"], remote, received)
		}
	}
	if edge := runs[1]; !(edge.number("edge_bytes") > 0 && edge.number("server_sent_bytes") > edge.number("edge_bytes") && edge.number("server_cpu_s") > 0) {
		t.Error(edge)
	}
	run(t, "task=fetch", "peers=8", "cache.size=1TB").exits(2, "cache.size", "8 caches of 1000GB")
}

// BenchmarkFetch simulates a million requests on 10,000 peers, with the default catalogue and caches.
func BenchmarkFetch(b *testing.B) {
	for _, variant := range []string{"edge", "nearby"} {
		b.Run(variant, func(b *testing.B) {
			for b.Loop() {
				began := time.Now()
				summary := simulate(b, "task=fetch", "protocol.name="+variant, "peers=10000", "workload.rate=2000", "warmup=0s", "duration=500s")
				b.ReportMetric(time.Since(began).Seconds(), "s")
				b.ReportMetric(summary.number("queries")*summary.number("success_rate"), "answers")
			}
		})
	}
}

// BenchmarkShippedFetch runs the shipped experiment as it is.
func BenchmarkShippedFetch(b *testing.B) {
	needLab(b)
	for b.Loop() {
		began := time.Now()
		j := run(b, "fetch").exits(0)
		b.ReportMetric(time.Since(began).Seconds(), "s")
		b.ReportMetric(j.table("summary.csv")[0].number("labs_at_once"), "labs")
		b.ReportMetric(float64(slices.Index([]string{"poor", "degraded", "good"}, j.manifest().Fidelity)), "grade")
		b.Log(&j.output)
	}
}
