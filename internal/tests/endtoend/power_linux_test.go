package endtoend

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// interval gives the mean, and half the width of its 95% interval.
func interval(values []float64) (mean, half float64) {
	n := float64(len(values))
	return stat.Mean(values, nil), distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdDev(values, nil) / math.Sqrt(n)
}

// BenchmarkPower puts the TLC paper's claim about power to real peers: TLC+ and
// its two baselines, at the default capacity and at 3, all six together.
func BenchmarkPower(b *testing.B) {
	needLab(b)
	for b.Loop() {
		j := run(b, "tlc", "peers=60", "workload.rate=12", "warmup=5s", "duration=20s", "together=true", "repeats=4",
			"sweep.protocol.name=[leafset, bubble, tlc+]", "sweep.protocol.capacity=[10, 3]").exits(0)
		b.ReportMetric(float64(slices.Index([]string{"poor", "degraded", "good"}, j.manifest().Fidelity)), "grade")
		b.Log(&j.output)
		for _, capacity := range []string{"10", "3"} {
			rows := j.table("summary.csv").with("protocol.capacity", capacity)
			ours := rows.with("protocol", "tlc+")
			for _, variant := range []string{"tlc+", "leafset", "bubble"} {
				var millijoules, marginal, total []float64
				for _, theirs := range rows.with("protocol", variant) {
					own := ours.with("seed", theirs["seed"])[0]
					millijoules = append(millijoules, 1000*theirs.number("marginal_j_per_query"))
					marginal = append(marginal, 100*(own.number("marginal_j")/theirs.number("marginal_j")-1))
					// Both are on for the same time, so one idle_j serves for both.
					total = append(total, 100*(own.number("marginal_j")-theirs.number("marginal_j"))/(theirs.number("marginal_j")+theirs.number("idle_j")))
				}
				for unit, values := range map[string][]float64{"mJ": millijoules, "marginal-%": marginal, "total-%": total} {
					mean, half := interval(values)
					b.ReportMetric(mean, variant+"-"+capacity+"-"+unit)
					b.ReportMetric(half, variant+"-"+capacity+"-half-"+unit)
				}
			}
		}
	}
}
