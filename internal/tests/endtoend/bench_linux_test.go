package endtoend

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// pssMB is a process's proportional set size, or zero if it has ended.
func pssMB(pid string) float64 {
	rollup, _ := os.ReadFile("/proc/" + pid + "/smaps_rollup")
	size := regexp.MustCompile(`Pss: *(\d+)`).FindSubmatch(rollup)
	if size == nil {
		return 0
	}
	return must(strconv.ParseFloat(string(size[1]), 64)) * 1024 / 1e6
}

// pssMB is the mean over 50 of a running job's peers. Reading all would be work
// enough to spoil a large run's verdict.
func (j *job) pssMB() float64 {
	peers, total := j.table("peers.csv"), 0.0
	const sample = 50
	for i := range sample {
		peer := peers[i*len(peers)/sample]
		size := pssMB(peer["pid"])
		if size == 0 {
			j.t.Fatalf("peer %s has ended", peer["peer"])
		}
		total += size
	}
	return total / sample
}

// sleepUntilSays looks seldom, so as to take no CPU from the run.
func (j *job) sleepUntilSays(words string) {
	for !strings.Contains(j.output.String(), words) {
		select {
		case <-j.exited:
			j.t.Fatalf("it ended without saying %q:\n%s", words, &j.output)
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// startAndStop times a lab from the command to every peer listening, and from
// Ctrl-C to the exit.
func startAndStop(b *testing.B, peers int, settings ...string) float64 {
	j := run(b, append(settings, fmt.Sprint("peers=", peers))...)
	began := time.Now()
	listening := regexp.MustCompile(`starting.*done`)
	j.start().until("the peers listen", func() bool { return listening.MatchString(j.output.String()) })
	_ = j.cmd.Process.Signal(os.Interrupt)
	j.exits(130)
	took := time.Since(began).Seconds()
	time.Sleep(5 * time.Second) // the kernel removes namespaces in the background
	return took
}

func BenchmarkStartAndStop(b *testing.B) {
	needLab(b)
	var small, large []float64
	for b.Loop() {
		small, large = append(small, startAndStop(b, 500)), append(large, startAndStop(b, 1000))
	}
	b.ReportMetric(slices.Min(small), "s/500-peers")
	b.ReportMetric(slices.Min(large), "s/1000-peers")
	b.ReportMetric(slices.Min(large)/slices.Min(small), "ratio")
}

// The topology is the sample that has 1,500 routers or, without samples, a generated one of as many.
func BenchmarkStartWithCapacities(b *testing.B) {
	needLab(b)
	topology, capacity := "topology.routers=1500", "topology.capacity=1Gbit"
	if os.Getenv("PEERBED_SAMPLES") != "" {
		topology, capacity = "topology.file="+needs.Sample(b, "brite/fnss-topdown-1500.brite"), "topology.capacity=file"
	}
	var off, on []float64
	for b.Loop() {
		for range 4 {
			off, on = append(off, startAndStop(b, 500, topology)), append(on, startAndStop(b, 500, topology, capacity))
		}
	}
	b.Log(topology)
	b.ReportMetric(slices.Min(off), "s/off")
	b.ReportMetric(slices.Min(on), "s/on")
}

// peers.csv is written before the joins, and the first waves are of one peer,
// so stopping the orchestrator then leaves all but a few with no connection.
func BenchmarkIdlePeerMemory(b *testing.B) {
	needLab(b)
	for b.Loop() {
		j := run(b).start().untilRows("peers.csv", 1)
		_ = j.cmd.Process.Signal(syscall.SIGSTOP)
		b.ReportMetric(j.pssMB(), "MB-PSS/peer")
		_ = j.cmd.Process.Kill()
	}
}

// The larger labs have a load that two cores carry. At 3,000 peers, the default
// heartbeats alone would fill them.
func BenchmarkScale(b *testing.B) {
	needLab(b)
	for _, settings := range []string{"500", "1000 workload.rate=20", "3000 workload.rate=20 protocol.heartbeat=60s"} {
		b.Run(strings.Fields(settings)[0], func(b *testing.B) {
			for b.Loop() {
				j := run(b, strings.Fields("peers="+settings)...).start()
				j.sleepUntilSays("measuring")
				time.Sleep(18 * time.Second)
				pss := j.pssMB()
				m := j.exits(0).manifest()
				b.ReportMetric(pss, "MB-PSS/peer")
				b.ReportMetric(m.Signals["rtt_error_p50_ms"], "ms-RTT-error-p50")
				b.ReportMetric(m.Signals["host_busy_share"], "busy")
				b.ReportMetric(float64(slices.Index([]string{"poor", "degraded", "good"}, m.Fidelity)), "grade")
				b.Logf("%s engine, fidelity %s %v %v", m.Engine, m.Fidelity, m.Reasons, m.Signals)
			}
		})
	}
}

// simulate runs on one core. Its time is the whole command's.
func simulate(b *testing.B, args ...string) row {
	j := run(b, append(args, sim)...)
	j.cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	peak := j.exits(0).cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	b.ReportMetric(float64(peak)*1024/1e6, "MB-peak")
	return j.table("summary.csv")[0]
}

// messageRate leaves out the joins, whose messages are not counted.
func messageRate(b *testing.B, protocol string, peers, rate int) float64 {
	began := time.Now()
	summary := simulate(b, "protocol.name="+protocol, fmt.Sprint("peers=", peers), fmt.Sprint("workload.rate=", rate),
		"warmup=0s", "duration=60s", "interval=6s", "topology.model=plane")
	return summary.number("messages") / (time.Since(began).Seconds() - summary.number("join_s"))
}

func BenchmarkSimulator(b *testing.B) {
	for _, peers := range []int{10_000, 50_000} {
		b.Run(fmt.Sprint(peers), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(messageRate(b, "locaware", peers, 3000), "messages/s")
			}
		})
	}
}

// BenchmarkPaperScale runs each variant of the shipped paper-scale experiments once.
func BenchmarkPaperScale(b *testing.B) {
	for _, c := range []struct{ name, variants, args string }{
		{"tlc", "dht leafset bubble tlc tlc+", "tlc-paper"},
		{"tpt-c", "pht tpt-c", "tpt-c-paper protocol.distribution=pareto protocol.search=linear"},
		{"hplr", "random-walk ari ptrw ptrw-lru hplr", "hplr-paper"},
		{"hplr-50000", "hplr", "hplr-paper peers=50000 workload.rate=5000"},
		{"hon", "hon-lru hon-nfu", "hon-paper"},
		{"hon-tenth", "hon", "hon-paper duration=300s"},
	} {
		for variant := range strings.FieldsSeq(c.variants) {
			b.Run(c.name+"/"+variant, func(b *testing.B) {
				for b.Loop() {
					summary := simulate(b, append(strings.Fields(c.args), "protocol.name="+variant, "repeats=1")...)
					b.ReportMetric(summary.number("messages"), "messages")
					b.Log(summary)
				}
			})
		}
	}
}
