package endtoend

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// binary is built once, where any user can run it.
var binary string

// source is the checkout that binary is built from. See [TestRecordRelease].
var source = cmp.Or(os.Getenv("PEERBED_RELEASE_SOURCE"), "../../..")

// The race detector's tests change how it is built.
var (
	buildFlags []string
	cgo        = "0"
)

func TestMain(m *testing.M) {
	// Under nohup the commands would inherit an ignored SIGHUP. A caught one is not inherited.
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	dir, err := os.MkdirTemp("", "peerbed-test")
	if err == nil {
		err = os.Chmod(dir, 0o755)
	}
	if err != nil {
		panic(err)
	}
	binary = filepath.Join(dir, "peerbed.exe")
	build := exec.Command("go", slices.Concat([]string{"build", "-ldflags=-w", "-o", binary}, buildFlags, []string{"."})...)
	build.Dir = source
	build.Env = append(os.Environ(), "CGO_ENABLED="+cgo)
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	code := m.Run()
	os.RemoveAll(dir)
	os.Exit(code)
}

// A transcript may be read while it is written.
type transcript struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (t *transcript) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.b.Write(b)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.b.String()
}

// A job is one command, with the folder that it writes.
type job struct {
	t      testing.TB
	cmd    *exec.Cmd
	dir    string
	output transcript
	exited chan struct{}
}

// command turns each argument with "=" in it, unless it is a flag, into a --set.
func command(t testing.TB, args ...string) *job {
	var full []string
	for _, arg := range args {
		if strings.Contains(arg, "=") && !strings.HasPrefix(arg, "-") {
			full = append(full, "--set")
		}
		full = append(full, arg)
	}
	j := &job{t: t, cmd: exec.Command(binary, full...), exited: make(chan struct{})}
	j.cmd.Stdout, j.cmd.Stderr = &j.output, &j.output
	return j
}

func runInto(t testing.TB, dir string, args ...string) *job {
	j := command(t, slices.Concat([]string{"run", "-o", dir}, args)...)
	j.dir = dir
	return j
}

func run(t testing.TB, args ...string) *job {
	return runInto(t, filepath.Join(t.TempDir(), "out"), args...)
}

func (j *job) start() *job {
	j.t.Helper()
	if err := j.cmd.Start(); err != nil {
		j.t.Fatal(err)
	}
	go func() {
		_ = j.cmd.Wait()
		close(j.exited)
	}()
	j.t.Cleanup(func() {
		_ = j.cmd.Process.Kill()
		<-j.exited
	})
	return j
}

// exits waits for the command, starting it if need be, and checks its code and words.
func (j *job) exits(code int, words ...string) *job {
	j.t.Helper()
	if j.cmd.Process == nil {
		j.start()
	}
	var limit <-chan time.Time // none for a benchmark
	if _, test := j.t.(*testing.T); test {
		limit = time.After(5 * time.Minute)
	}
	select {
	case <-j.exited:
	case <-limit:
		j.t.Fatalf("%v does not end:\n%s", j.cmd.Args[1:], &j.output)
	}
	if got := j.cmd.ProcessState.ExitCode(); got != code {
		j.t.Fatalf("%v: exit code %d, want %d\n%s", j.cmd.Args[1:], got, code, &j.output)
	}
	for _, word := range words {
		if !strings.Contains(j.output.String(), word) {
			j.t.Fatalf("%v does not say %q:\n%s", j.cmd.Args[1:], word, &j.output)
		}
	}
	return j
}

func (j *job) until(what string, holds func() bool) *job {
	j.t.Helper()
	patience := 0 // counts the looks since the command ended
	for limit := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		select {
		case <-j.exited:
			patience++
		default:
		}
		if time.Now().After(limit) || patience > 1000 {
			j.t.Fatalf("still waiting until %s\n%s", what, &j.output)
		}
	}
	return j
}

func (j *job) untilSays(words string) *job {
	j.t.Helper()
	return j.until("it says "+words, func() bool { return strings.Contains(j.output.String(), words) })
}

func (j *job) untilRows(name string, rows int) *job {
	j.t.Helper()
	return j.until(name+" has rows", func() bool {
		data, _ := os.ReadFile(filepath.Join(j.dir, name))
		return bytes.Count(data, []byte("\n")) > rows
	})
}

func (j *job) read(name string) []byte {
	j.t.Helper()
	data, err := os.ReadFile(filepath.Join(j.dir, name))
	if err != nil {
		j.t.Fatalf("%v\n%s", err, &j.output)
	}
	return data
}

type manifest struct {
	Format                          int
	Status, Error, Engine, Fidelity string
	CPU                             string
	Reasons                         []string           `json:"fidelity_reasons"`
	Remedy                          string             `json:"fidelity_remedy"`
	Signals                         map[string]float64 `json:"fidelity_signals"`
	Inputs, Sysctls                 map[string]string
	Workload                        string  `json:"workload_sha256"`
	HostDMIPS                       float64 `json:"host_dmips"`
}

func (j *job) manifest() (m manifest) {
	j.t.Helper()
	if err := json.Unmarshal(j.read("run.json"), &m); err != nil {
		j.t.Fatal(err)
	}
	return m
}

type row map[string]string

func (r row) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

type table []row

// table also checks that every row of the file is whole.
func (j *job) table(name string) (rows table) {
	j.t.Helper()
	data := j.read(name)
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || !bytes.HasSuffix(data, []byte("\n")) {
		j.t.Fatalf("%s has a broken row: %v", name, err)
	}
	for _, record := range records[1:] {
		r := row{}
		for i, cell := range record {
			r[records[0][i]] = cell
		}
		rows = append(rows, r)
	}
	return rows
}

func (t table) where(keep func(row) bool) table {
	return slices.DeleteFunc(slices.Clone(t), func(r row) bool { return !keep(r) })
}

func (t table) with(column, value string) table {
	return t.where(func(r row) bool { return r[column] == value })
}

func (t table) sum(column string) (sum float64) {
	for _, r := range t {
		sum += r.number(column)
	}
	return sum
}

func near(t testing.TB, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-7*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// small shrinks an experiment.
func small(args ...string) []string {
	return slices.Concat([]string{"peers=20", "warmup=1s", "duration=3s", "workload.rate=10"}, args)
}

// checkBooks holds a complete run to the contract: the summary says what the rows say.
func (j *job) checkBooks() row {
	t := j.t
	t.Helper()
	summary, queries, energy, timeline := j.table("summary.csv")[0], j.table("latency.csv"), j.table("energy.csv"), j.table("timeline.csv")
	ok := queries.with("outcome", "ok")
	near(t, "queries", summary.number("queries"), float64(len(queries)))
	near(t, "success_rate", summary.number("success_rate"), float64(len(ok))/float64(len(queries)))
	near(t, "hit_ratio", summary.number("hit_ratio"), float64(len(queries.with("cached", "1")))/float64(len(queries)))
	if len(ok) > 0 {
		near(t, "hops_mean", summary.number("hops_mean"), ok.sum("hops")/float64(len(ok)))
		var latencies []float64
		for _, r := range ok {
			latencies = append(latencies, r.number("latency_ms"))
		}
		slices.Sort(latencies)
		// Beyond 16,384 different latencies, a percentile is within 0.05%.
		got, want := summary.number("latency_p50_ms"), (latencies[(len(ok)-1)/2]+latencies[len(ok)/2])/2
		if len(ok) <= 16384 || !(math.Abs(got-want) <= 0.0005*want) {
			near(t, "latency_p50_ms", got, want)
		}
	}
	near(t, "idle_j", summary.number("idle_j"), energy.sum("idle_j"))
	near(t, "marginal_j", summary.number("marginal_j"), energy.sum("cpu_j")+energy.sum("net_j"))
	near(t, "bytes", summary.number("bytes"), energy.sum("tx_bytes"))
	if summary["server_cpu_s"] == "" { // a server has no row
		near(t, "messages", summary.number("messages"), j.table("load.csv").sum("messages_sent"))
	}
	for _, column := range []string{"queries", "messages", "bytes", "handshakes", "idle_j", "marginal_j"} {
		near(t, "the timeline's "+column, timeline.sum(column), summary.number(column))
	}
	var byType float64
	for column := range summary {
		if strings.HasPrefix(column, "messages_") && !strings.HasSuffix(column, "_mean") {
			byType += summary.number(column)
		}
	}
	near(t, "messages by type", byType, summary.number("messages"))
	for _, r := range energy {
		near(t, "power_w", r.number("power_w")*r.number("interval_s"), r.number("idle_j")+r.number("cpu_j")+r.number("net_j"))
	}
	if m := j.manifest(); m.Status != "complete" || m.Format != 1 {
		t.Errorf("run.json is %+v", m)
	}
	return summary
}
