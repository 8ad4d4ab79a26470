package endtoend

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
)

// measuredFrom is when one run of a sweep began to measure.
func (j *job) measuredFrom(run string) time.Time {
	var m struct {
		From time.Time `json:"measured_from"`
	}
	if err := json.Unmarshal(j.read("runs/"+run+"/run.json"), &m); err != nil {
		j.t.Fatal(err)
	}
	return m.From
}

func (j *job) labsAtOnce() (all string) {
	for _, r := range j.table("summary.csv") {
		all += r["labs_at_once"]
	}
	return all
}

// Each program prints the wall's time as a query, so its row says when its lab's time was zero.
func TestLabsWithDifferentWarmUpsShareTheirZero(t *testing.T) {
	t.Parallel()
	needLab(t)
	const program = `protocol.command=[sh, -c, 'while sleep 0.1; do echo "peerbed: latency_ms=0 query=$(date +%s.%N)"; done']`
	j := run(t, "peers=2", "duration=2s", "workload.timeout=200ms", "protocol.name=command", program, "together=true", "sweep.warmup=[0s, 2s]").exits(0)
	for _, summary := range j.table("summary.csv") {
		from, least := j.measuredFrom(summary["run"]), math.Inf(1)
		for _, r := range j.table("runs/" + summary["run"] + "/latency.csv") {
			least = min(least, math.Abs(r.number("query")-r.number("time_s")-float64(from.UnixNano())/1e9))
		}
		if summary["labs_at_once"] != "2" || least > 0.3 || !from.Equal(j.measuredFrom(j.table("summary.csv")[0]["run"])) {
			t.Errorf("%s measured from %v, and its rows are %v s off that:\n%s", summary["run"], from, least, &j.output)
		}
	}
}

func TestALabThatFailsEarlyStopsNoOther(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := run(t, "peers=2", "warmup=0s", "duration=1s", "workload.timeout=200ms", "protocol.name=command", "protocol.await_ready=true", "together=true",
		`sweep.protocol.command=[["false"], [sh, -c, "echo peerbed: ready; sleep 100"], [sh, -c, "echo peerbed: ready; sleep 200"]]`).exits(1, "1 of 3 runs failed")
	if got := j.labsAtOnce(); got != "22" {
		t.Errorf("labs_at_once is %s", got)
	}
}

func TestARunThatIsResumedAloneIsNotTogether(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := run(t, small("peers=6", "warmup=0s", "sweep.protocol.name=[flooding, dicas, locaware]")...).start().untilRows("runs/flooding-seed1/energy.csv", 1)
	if err := syscall.Kill(int(j.table("runs/flooding-seed1/peers.csv")[3].number("pid")), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	j.exits(1, "together: auto runs a seed's variants at the same time", "will take about", "flooding-seed1 failed", "Joules were measured together:")
	resumed := runInto(t, j.dir, "--resume").exits(0, "only partly measured together", "warning: joules were measured together in some runs")
	if got := resumed.labsAtOnce(); got != "133" || !strings.Contains(string(j.read("report.html")), "only partly measured together") {
		t.Errorf("labs_at_once is %s, or the report does not say so", got)
	}
}

func TestNothingIsLeftOfAGroup(t *testing.T) {
	t.Parallel()
	needLab(t)
	for _, after := range []string{"probing", "joining"} {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
			j := run(t, "peers=5", "duration=10m", "together=true", "sweep.protocol.name=[flooding, dicas, locaware]")
			alive := j.marked()
			_ = j.start().untilSays(after).cmd.Process.Signal(signal)
			j.exits(map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGKILL: -1}[signal])
			j.until("no process is left", func() bool { return len(alive()) == 0 })
			if summaries, _ := filepath.Glob(j.dir + "/runs/*/summary.csv"); summaries != nil {
				t.Errorf("%v after %s left %v", signal, after, summaries)
			}
		}
	}
}

func TestAGroupThatCannotFit(t *testing.T) {
	t.Parallel()
	needLab(t)
	args := []string{"peers=4", "warmup=0s", "duration=500ms", "sweep.protocol.name=[flooding, dicas]"}
	refused := run(t, append(args, "together=true")...).under("prlimit", "--nofile=200:200").exits(2, "2 labs do not fit", "open files")
	if _, err := os.Stat(refused.dir + "/run.json"); err == nil {
		t.Error("results were begun")
	}
	if got := run(t, args...).under("prlimit", "--nofile=200:200").exits(0, "open files", "measured in turn").labsAtOnce(); got != "11" {
		t.Errorf("labs_at_once is %s", got)
	}
}

// neighbour copies memory on one core for some seconds, and rests for some, until the benchmark ends.
func neighbour(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	spell := func() time.Duration { return time.Duration((2 + 18*rng.Float64()) * float64(time.Second)) }
	from, to := make([]byte, 64<<20), make([]byte, 64<<20)
	for ctx := b.Context(); ctx.Err() == nil; time.Sleep(spell()) {
		for until := time.Now().Add(spell()); time.Now().Before(until) && ctx.Err() == nil; from, to = to, from {
			copy(to, from)
		}
	}
}

// Equal variants must do equal work. Pastry's ring follows from the addresses, where a
// random overlay takes another shape with each race of the joins. The first two variants differ
// only in a timeout that no query reaches, and the third is asked their 800 queries and 40 more.
func BenchmarkTogether(b *testing.B) {
	needLab(b)
	go neighbour(b)
	for b.Loop() {
		rows := run(b, "peers=60", "protocol.name=dht", "protocol.rcache=0", "warmup=0s", "duration=20s", "together=true", "repeats=6",
			"sweep.workload=[{rate: 40, timeout: 5s}, {rate: 40, timeout: 6s}, {rate: 42, timeout: 5s}]").exits(0).table("summary.csv")
		var same, more, work, inTurn []float64
		percent := func(x, base float64) float64 { return 100 * (x/base - 1) }
		perMessage := func(r row) float64 { return r.number("marginal_j") / r.number("messages") }
		for i := 0; i < len(rows); i += 3 {
			base := rows[i].number("marginal_j")
			same, more = append(same, math.Abs(percent(rows[i+1].number("marginal_j"), base))), append(more, percent(rows[i+2].number("marginal_j"), base))
			work = append(work, percent(rows[i+2].number("messages"), rows[i].number("messages")))
			if i > 0 {
				inTurn = append(inTurn, math.Abs(percent(perMessage(rows[i]), perMessage(rows[i-3]))))
			}
			b.Logf("seed %s, %s: %.1f%% apart; %+.1f%% for %+.1f%% messages", rows[i]["seed"], rows[i]["fidelity"], same[i/3], more[i/3], work[i/3])
		}
		mean, half := interval(more)
		b.ReportMetric(stat.Mean(same, nil), "same-mean-%")
		b.ReportMetric(slices.Max(same), "same-worst-%")
		b.ReportMetric(stat.Mean(inTurn, nil), "in-turn-mean-%")
		b.ReportMetric(stat.Mean(work, nil), "more-messages-%")
		b.ReportMetric(mean, "more-mean-%")
		b.ReportMetric(half, "more-half-%")
	}
}

func BenchmarkAutoDilation(b *testing.B) {
	needLab(b)
	for _, settings := range []string{"flooding peers=200 workload.rate=10", "locaware peers=2000 workload.rate=40"} {
		b.Run(strings.Fields(settings)[0], func(b *testing.B) {
			for b.Loop() {
				j := run(b, strings.Fields(fmt.Sprint("protocol.name=", settings, " dilation=auto warmup=5s duration=15s"))...).exits(0)
				m := j.manifest()
				b.ReportMetric(j.table("summary.csv")[0].number("dilation"), "dilation")
				b.ReportMetric(m.Signals["host_busy_share"], "busy")
				b.ReportMetric(float64(slices.Index([]string{"poor", "degraded", "good"}, m.Fidelity)), "grade")
				b.Logf("%s engine, fidelity %s %v %v", m.Engine, m.Fidelity, m.Reasons, m.Signals)
			}
		})
	}
}
