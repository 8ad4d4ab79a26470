package endtoend

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// The homes of class far lie behind a link of 1 Mbit/s, and ask for twice that,
// until an event slows their own links to 48 kbit/s in all.
func TestWeakestLinkFillsUntilAnEventRelievesIt(t *testing.T) {
	t.Parallel()
	graph := write(t, "graph.csv", "from,to,delay,capacity\ngate,hub,1,1Gbit\nhub,near,1,1Gbit\nhub,far,1,10Mbit\n")
	j := run(t, "--engine", "sim", "sweep={}", "task=fetch", "protocol.name=origin", "peers=12", "warmup=2s", "duration=20s", "window=5s",
		"objects.size=20kB", "workload.rate=25", "origin.router=gate",
		"topology={format: edges, capacity: file, capacity_scale: 0.1, file: "+graph+"}",
		"classes=[{name: far, share: 50%, routers: [far]}, {name: near, share: 50%, homes: "+write(t, "homes.csv", "near,1\n")+"}]",
		"events=[{at: 10s, class: far, set: {access.down: 8kbit, access.queue: 1}}]").exits(0)
	loads := j.table("link_load.csv")
	weakest := loads.with("to", "far")
	if full := weakest[1]; full.number("utilization") < 0.9 || full.number("utilization") > 1.005 || full.number("dropped") == 0 {
		t.Errorf("before the event, the weakest link has %v", full)
	}
	if after := weakest[3]; after.number("utilization") > 0.8 {
		t.Errorf("after the event, the weakest link has %v", after)
	}
	if dropped := loads.sum("dropped") - weakest.sum("dropped") - loads.with("from", "far").sum("dropped"); dropped > 0 {
		t.Errorf("other links dropped %v packets", dropped)
	}
	if page := j.read("report.html"); !bytes.Contains(page, []byte("hub → far filled first")) || bytes.Contains(page, []byte("breaks the rule")) {
		t.Errorf("the report has %.3000s", page[bytes.Index(page, []byte("<body>")):])
	}
	if again := run(t, filepath.Join(j.dir, "experiment.yaml")).exits(0); !bytes.Equal(again.read("link_load.csv"), j.read("link_load.csv")) {
		t.Error("the saved experiment gives other loads")
	}
}

// BenchmarkRediris runs the example of docs/backbone.md on sim and on real sockets.
func BenchmarkRediris(b *testing.B) {
	needLab(b)
	settings := []string{
		"sweep={}", "peers=57", "task=fetch", "protocol.name=origin", "warmup=5s", "duration=60s", "window=10s", "objects.size=20kB",
		"topology={capacity: file, capacity_scale: 0.002}", "topology.file=" + needs.Sample(b, "graphs/zoo-Rediris.gml"),
		"origin={router: Nacional, delay: 10ms}", "workload.rate=35",
		"workload.rhythm=" + write(b, "ramp.csv", "time,rate\n0s,1\n10s,2\n20s,3\n30s,4\n40s,5\n50s,6\n"),
	}
	for b.Loop() {
		simulated, emulated := run(b, append(settings, "engine=sim")...).exits(0), run(b, append(settings, "engine=auto")...).exits(0)
		ours, theirs := simulated.table("figures/link-load.csv"), emulated.table("figures/link-load.csv")
		b.Logf("the busiest links\non sim: %v\non sockets: %v", ours[:3], theirs[:3])
		for _, column := range []string{"from", "to", "full_from_s"} {
			if ours[0][column] != theirs[0][column] || ours[0][column] == "" {
				b.Errorf("the engines differ in the link that fills first")
			}
		}
		worst := 0.0
		for _, link := range theirs {
			if link.number("mean_mbit_s") > 0.1 {
				worst = max(worst, math.Abs(ours.with("from", link["from"]).with("to", link["to"]).sum("bytes")/link.number("bytes")-1))
			}
		}
		b.ReportMetric(worst, "worst-bytes")
		b.ReportMetric(ours[0].number("dropped"), "sim-dropped")
		b.ReportMetric(theirs[0].number("dropped"), "real-dropped")
		b.ReportMetric(float64(slices.Index([]string{"poor", "degraded", "good"}, emulated.manifest().Fidelity)), "grade")
	}
}
