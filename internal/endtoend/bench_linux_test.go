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
)

// pssMB is the mean proportional set size of a running job's peers.
func (j *job) pssMB() float64 {
	peers, total := j.table("peers.csv"), 0.0
	for _, peer := range peers {
		rollup := must(os.ReadFile("/proc/" + peer["pid"] + "/smaps_rollup"))
		total += must(strconv.ParseFloat(string(regexp.MustCompile(`Pss: *(\d+)`).FindSubmatch(rollup)[1]), 64))
	}
	return total * 1024 / 1e6 / float64(len(peers))
}

// startAndStop times a lab from the command to every peer listening, and from
// Ctrl-C to the exit.
func startAndStop(b *testing.B, peers int) float64 {
	j := run(b, fmt.Sprint("peers=", peers))
	began := time.Now()
	j.start().until("the peers listen", func() bool { return regexp.MustCompile(`starting.*done`).MatchString(j.output.String()) })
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

func BenchmarkScale(b *testing.B) {
	needLab(b)
	for _, peers := range []int{200, 500, 1000, 3000} {
		b.Run(fmt.Sprint(peers), func(b *testing.B) {
			for b.Loop() {
				j := run(b, fmt.Sprint("peers=", peers)).start().untilSays("joining").untilSays("warming").untilRows("energy.csv", 19*peers)
				pss := j.pssMB()
				m := j.exits(0).manifest()
				b.ReportMetric(pss, "MB-PSS/peer")
				b.ReportMetric(m.Signals["rtt_error_p50_ms"], "ms-RTT-error-p50")
				b.ReportMetric(m.Signals["host_busy_share"], "busy")
				b.Logf("%s engine, fidelity %s %v", m.Engine, m.Fidelity, m.Reasons)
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

// Messages a second leave out the joins, whose messages are not counted.
func BenchmarkSimulator(b *testing.B) {
	for _, c := range []struct {
		protocol    string
		peers, rate int
	}{{"flooding", 10_000, 100}, {"locaware", 10_000, 3000}, {"locaware", 50_000, 3000}, {"flooding", 100_000, 100}} {
		b.Run(fmt.Sprint(c.protocol, "/", c.peers), func(b *testing.B) {
			for b.Loop() {
				began := time.Now()
				summary := simulate(b, "protocol.name="+c.protocol, fmt.Sprint("peers=", c.peers), fmt.Sprint("workload.rate=", c.rate),
					"warmup=0s", "duration=60s", "interval=6s", "topology.model=plane")
				b.ReportMetric(summary.number("messages")/(time.Since(began).Seconds()-summary.number("join_s")), "messages/s")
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
