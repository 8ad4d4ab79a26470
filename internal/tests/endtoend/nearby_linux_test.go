package endtoend

import (
	"slices"
	"testing"
)

// BenchmarkNearby measures nearby beside TLC+ on real peers, two labs at a time. The
// first workload is the shipped one. The second has caches that are still filling, and slow uplinks.
func BenchmarkNearby(b *testing.B) {
	needLab(b)
	for b.Loop() {
		for name, settings := range map[string][]string{
			"shipped": nil,
			"slow":    {"objects.count=20000", "objects.flash.rate=0", "access.up=2Mbit"},
		} {
			j := run(b, append([]string{"fetch", "sweep.protocol.name=[tlc+, nearby]", "repeats=1"}, settings...)...).exits(0)
			b.Log(&j.output)
			rows := j.table("summary.csv")
			ours, theirs := rows.with("protocol", "nearby")[0], rows.with("protocol", "tlc+")[0]
			for _, column := range []string{"origin_bytes", "latency_p50_ms", "marginal_j"} {
				b.ReportMetric(ours.number(column), name+"-nearby-"+column)
				b.ReportMetric(theirs.number(column), name+"-tlc-"+column)
			}
			b.ReportMetric(float64(slices.Index([]string{"poor", "degraded", "good"}, j.manifest().Fidelity)), name+"-grade")
		}
	}
}
