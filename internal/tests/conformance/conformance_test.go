package conformance

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/orchestrator"
)

// factsFile, in the environment, makes the test binary a peerbed, and says where
// its scenario is to write what it saw.
const factsFile = "CONFORMANCE_FACTS"

func TestMain(m *testing.M) {
	// A lab starts this program again for its peers and helpers.
	if os.Getenv(factsFile) != "" || len(os.Args) > 1 && strings.HasPrefix(os.Args[1], "__") {
		orchestrator.Main(append(families(), breakers())...)
	}
	os.Exit(m.Run())
}

func peerbed(t *testing.T, dir string, args ...string) (code int, output string) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	args = append([]string{self}, args...)
	// At the peers' own priority, one run's report does not hold up another's peers.
	if nice, err := exec.LookPath("nice"); err == nil {
		args = append([]string{nice, "-n", "10"}, args...)
	}
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Env = append(os.Environ(), factsFile+"="+filepath.Join(dir, "facts.json"))
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return cmd.ProcessState.ExitCode(), string(out)
}

// facts are what a run counted and delivered, by name.
type facts map[string]string

func (f facts) setf(name, format string, args ...any) { f[name] = fmt.Sprintf(format, args...) }

// inGuest says that scripts/guest runs the tests, most likely on an emulated CPU.
var inGuest = os.Getenv("PEERBED_GUEST") != ""

func TestEnginesAgree(t *testing.T) {
	for _, engine := range []string{"sim", "userspace", "netem"} {
		t.Run(engine, func(t *testing.T) {
			need(t, engine)
			// The runs mostly wait, so more go at once than t.Parallel would allow.
			step, atOnce := time.Second, make(chan struct{}, 6)
			if inGuest {
				step, atOnce = 3*time.Second, make(chan struct{}, 3)
			}
			var group sync.WaitGroup
			for _, tc := range cases {
				atOnce <- struct{}{}
				group.Go(func() {
					t.Run(tc.name, func(t *testing.T) { tc.check(t, engine, step) })
					<-atOnce
				})
			}
			group.Wait()
		})
	}
}

func need(t *testing.T, engine string) {
	if engine == "sim" {
		return
	}
	_, abilities := peerbed(t, t.TempDir(), "doctor")
	ability := map[string]string{"userspace": "TUN", "netem": "netem"}[engine]
	switch {
	case regexp.MustCompile(`(?m)^` + ability + ` +yes`).MatchString(abilities):
	case engine == "netem" && os.Getenv("PEERBED_NETEM_IN_GUEST") != "":
		t.Skip("scripts/guest runs this test")
	default:
		needs.Skip(t, "this machine cannot run "+engine)
	}
}

// check holds the simulator to what the case wants, and a real engine to that
// and to the simulator's other facts.
func (tc testCase) check(t *testing.T, engine string, step time.Duration) {
	if tc.heavy && inGuest {
		step *= 3
	}
	if tc.dilated && inGuest {
		t.Skip("dilation is the same on both real engines, and the guest's time is dear")
	}
	simulated := tc.run(t, "sim", step)
	want := maps.Clone(simulated)
	maps.DeleteFunc(want, func(name, _ string) bool { return strings.HasSuffix(name, " saw") })
	want["exit code"] = "0"
	maps.Copy(want, tc.want)
	faults := tc.compare(simulated, want)
	// A host that stalls moves a result into another window, but not every time.
	for try := 1; engine != "sim" && try <= 3; try++ {
		if faults = tc.compare(tc.runInTurn(t, engine, step, try > 1 || tc.heavy && inGuest), want); len(faults) == 0 {
			return
		}
		t.Logf("try %d differs in %d facts, such as %.200s", try, len(faults), faults[0])
	}
	for _, fault := range faults {
		t.Error(fault)
	}
}

// machine is held for writing by a run that is to have no other lab beside it.
var machine sync.RWMutex

func (tc testCase) runInTurn(t *testing.T, engine string, step time.Duration, alone bool) facts {
	turn := machine.RLocker()
	if alone {
		turn = &machine
	}
	turn.Lock()
	defer turn.Unlock()
	return tc.run(t, engine, step)
}

func (tc testCase) compare(got, want facts) (faults []string) {
	if got["exit code"] != want["exit code"] {
		return []string{fmt.Sprintf("exit code %s, want %s\n%s", got["exit code"], want["exit code"], got["error"])}
	}
	names := maps.Clone(want)
	maps.Copy(names, got)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if got[name] != want[name] {
			faults = append(faults, fmt.Sprintf("%s:\n got %q\nwant %q", name, got[name], want[name]))
		}
	}
	return faults
}

var inSteps = regexp.MustCompile(`(STEPS|EACH_STEP)\((.*?)\)`)

func (tc testCase) arguments(engine, dir string, step time.Duration) []string {
	var events []string
	for _, at := range slices.Sorted(maps.Keys(tc.events)) {
		value := fmt.Sprintf("%.4f", 1/float64(tc.peers))
		if tc.events[at] == "heal" {
			value = "true"
		}
		events = append(events, fmt.Sprintf("{at: STEPS(%d.25), %s: %s}", at, tc.events[at], value))
	}
	args := []string{"run", filepath.Join(dir, "case.yaml"), "--engine", engine, "-o", filepath.Join(dir, "out")}
	for _, set := range append([]string{
		"protocol.name=" + tc.name, "protocol.step=STEPS(1)", fmt.Sprint("peers=", tc.peers),
		"warmup=STEPS(1)", fmt.Sprintf("duration=STEPS(%d)", tc.steps), "window=STEPS(1)",
		"send_timeout=STEPS(1)", fmt.Sprint("workload.rate=", float64(50*tc.peers)/step.Seconds()),
		"events=[" + strings.Join(events, ", ") + "]",
	}, tc.set...) {
		args = append(args, "--set", inSteps.ReplaceAllStringFunc(set, func(s string) string {
			match := inSteps.FindStringSubmatch(s)
			x, _ := strconv.ParseFloat(match[2], 64)
			if match[1] == "EACH_STEP" {
				return fmt.Sprintf("%.6f", x/step.Seconds())
			}
			return time.Duration(x * float64(step)).String()
		}))
	}
	if tc.dilated && engine != "sim" {
		args = append(args, "--set", "dilation=2")
	}
	if strings.HasPrefix(tc.name, "fetch") {
		args = append(args, "--set", "origin.timeout="+step.String(), "--set", "origin.delay=10ms")
	}
	return args
}

func (tc testCase) run(t *testing.T, engine string, step time.Duration) facts {
	dir, seen := t.TempDir(), facts{}
	// One landmark gives all peers one locId, whatever noise there is in their probes.
	files := map[string]string{"case.yaml": "topology: {routers: 200, delay_scale: 0.1, landmarks: 1}\n"}
	if tc.graph != "" {
		files = map[string]string{"case.yaml": "topology: {file: graph.csv, landmarks: 1}\n", "graph.csv": tc.graph}
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	code, output := peerbed(t, dir, tc.arguments(engine, dir, step)...)
	if code != 0 {
		failure := facts{"exit code": strconv.Itoa(code), "error": output}
		if cause := tc.want["error"]; cause != "" && strings.Contains(output, cause) {
			failure["error"] = cause
		}
		return failure
	}
	if err := json.Unmarshal(readFile(t, dir, "facts.json"), &seen); err != nil {
		t.Fatal(err)
	}
	seen["exit code"] = "0"

	load := readTable(t, dir, "load.csv")
	for r := range role(tc.peers) {
		index, _ := strconv.Atoi(strings.Split(seen[r.String()+": index and locId"], ",")[0])
		row := load[index]
		seen.setf(r.String()+": messages", "%s sent, %s received", row["messages_sent"], row["messages_received"])
		seen.setf(r.String()+": handshakes", "%s opened, %s accepted", row["handshakes_opened"], row["handshakes_accepted"])
		seen.setf(r.String()+": load", "%s, with %s origin requests", row["load"], row["origin_requests"])
	}
	for window, row := range readTable(t, dir, "timeline.csv") {
		seen.setf(fmt.Sprintf("window %d: timeline", window), "%s queries, %s messages, %s handshakes", row["queries"], row["messages"], row["handshakes"])
	}
	if tc.links != nil {
		for _, row := range readTable(t, dir, "link_load.csv") {
			at, _ := strconv.ParseFloat(row["time_s"], 64)
			tc.links(seen, row, int(at/step.Seconds()))
		}
	}
	results := map[string]int{}
	for _, row := range readTable(t, dir, "latency.csv") {
		at, _ := strconv.ParseFloat(row["time_s"], 64)
		// Near an event, a query may or may not find its peer up.
		if window := int(at / step.Seconds()); tc.events[window] == "" && tc.events[window-1] != "join" {
			results[strings.Join([]string{row["outcome"], row["source"], row["cached"], row["hops"]}, ",")]++
		}
	}
	seen["queries"] = strings.Join(slices.Sorted(maps.Keys(results)), " ")
	seen.setf("queries by result", "%v", results)
	return seen
}

func readFile(t *testing.T, path ...string) []byte {
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readTable(t *testing.T, dir, name string) (rows []map[string]string) {
	records, err := csv.NewReader(bytes.NewReader(readFile(t, dir, "out", name))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, cell := range record {
			row[records[0][i]] = cell
		}
		rows = append(rows, row)
	}
	return rows
}
