package endtoend

import (
	byteorder "encoding/binary"
	"math"
	"slices"
	"testing"
	"time"
)

// least gives the least of f over the rows, or +Inf.
func (t table) least(f func(row) float64) float64 {
	least := math.Inf(1)
	for _, r := range t {
		if x := f(r); x < least {
			least = x
		}
	}
	return least
}

func latencyMS(r row) float64 { return r.number("latency_ms") }

// pcapSeconds is the time from a capture's first packet to its last.
func pcapSeconds(file []byte) float64 {
	var times []float64
	word := func(at int) int { return int(byteorder.LittleEndian.Uint32(file[at:])) }
	for at := 24; at < len(file); at += 16 + word(at+8) {
		times = append(times, float64(word(at))+float64(word(at+4))/1e9)
	}
	return slices.Max(times) - slices.Min(times)
}

// A time that missed its conversion would be a quarter of the right one, or four times it.
func TestDilatedRowsAreInLabTime(t *testing.T) {
	t.Parallel()
	needLab(t)
	args := []string{
		"protocol.name=dht", "peers=4", "warmup=0s", "duration=2s", "workload.rate=15", "dilation=4", "topology.model=plane", "topology.delay_scale=0",
		"access.delay=5ms", "access.down=1Mbit", "origin.delay=5ms", "origin.think=100ms",
	}
	began := time.Now()
	j := run(t, append(args, "capture=[0]")...).exits(0, "measuring for 2s, which takes 8s at dilation 4")
	took, summary := time.Since(began).Seconds(), j.checkBooks()
	simulated := run(t, append(args, sim)...).exits(0)
	if schedule(j.table("latency.csv")) != schedule(simulated.table("latency.csv")) {
		t.Error("dilation changed the queries")
	}
	if summary["dilation"] != "4" || summary["warnings"] != "0" || simulated.table("summary.csv")[0]["dilation"] != "1" {
		t.Errorf("the summaries are %v and, on sim, %v", summary, simulated.table("summary.csv"))
	}
	// A fetch takes a round trip of 20 ms, the origin's 100 ms, and 80 ms for 10 kB on the downlink.
	fetch := j.table("latency.csv").with("source", "origin").least(latencyMS)
	for _, c := range []struct {
		what             string
		got, least, most float64
	}{
		{"the run's wall seconds", took, 8, math.Inf(1)},
		{"the quickest probe's ms", j.table("rtt.csv").least(func(r row) float64 { return r.number("measured_ms") }), 19.995, 30},
		{"the quickest fetch's ms", fetch, 200, 400},
		{"a peer's seconds", j.table("energy.csv").with("peer", "0").sum("interval_s"), 1.5, 3},
		{"the idle joules over sim's", summary.number("idle_j") / simulated.table("summary.csv")[0].number("idle_j"), 0.75, 1.5},
		{"the capture's seconds", pcapSeconds(j.read("capture/peer0.pcap")), 1, took / 4},
	} {
		if !(c.least <= c.got && c.got <= c.most) {
			t.Errorf("%s: %v, want %v to %v", c.what, c.got, c.least, c.most)
		}
	}
}

func TestDilationRefusals(t *testing.T) {
	t.Parallel()
	for want, args := range map[string][]string{
		"dilation: 0.5":                          {"dilation=0.5"},
		"a command reads the wall's clock":       {"dilation=2", "protocol.name=command", "protocol.command=[true]"},
		"access.jitter of 1s would become 5s":    {"dilation=5", "access.jitter=1s"},
		"an access link would carry 400 bit/s":   {"dilation=20", "classes=[{share: 50%, access: {up: 8kbit}}]"},
		"a lab can delay a packet by at most 1h": {"dilation=100", "access.delay=1m"},
	} {
		run(t, small(args...)...).exits(2, want)
	}
}

// atOnce runs an experiment once for each setting, all at once, so that the host's noise falls on all alike.
func atOnce(b *testing.B, args []string, settings ...string) (jobs []*job) {
	for _, setting := range settings {
		jobs = append(jobs, run(b, append(slices.Clone(args), setting)...).start())
	}
	for _, j := range jobs {
		m := j.exits(0).manifest()
		b.Logf("%s: fidelity %s %v", j.cmd.Args[len(j.cmd.Args)-1], m.Fidelity, m.Reasons)
	}
	return jobs
}

// Small answers leave most of the bytes to QUIC's handshakes and ACKs, which are what dilation could distort.
func BenchmarkDilation(b *testing.B) {
	needLab(b)
	for b.Loop() {
		args := []string{"protocol.name=tlc+", "peers=40", "warmup=1s", "duration=14s", "origin.size=1kB"}
		jobs := atOnce(b, args, "dilation=1", "dilation=4")
		for i, name := range []string{"plain", "dilated"} {
			summary := jobs[i].table("summary.csv")[0]
			for _, column := range []string{"latency_mean_ms", "bytes", "cpu_s"} {
				b.ReportMetric(summary.number(column), name+"-"+column)
			}
		}
	}
}
