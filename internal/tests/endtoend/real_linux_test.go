package endtoend

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

var whyNoLab = sync.OnceValue(func() string {
	dir := must(os.MkdirTemp("", "peerbed-probe"))
	defer os.RemoveAll(dir)
	cmd := exec.Command(binary, "run", "-o", dir, "--set", "peers=2", "--set", "warmup=0s", "--set", "duration=100ms")
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() == 2 {
		return string(out)
	}
	return ""
})

func needLab(t testing.TB) {
	t.Helper()
	if why := whyNoLab(); why != "" {
		needs.Skip(t, why)
	}
}

func needRoot(t testing.TB) {
	t.Helper()
	if needLab(t); os.Geteuid() != 0 {
		needs.Skip(t, "this test needs root")
	}
}

// under runs the job through another program.
func (j *job) under(prefix ...string) *job {
	j.cmd.Path, j.cmd.Args = needs.Program(j.t, prefix[0]), append(prefix, j.cmd.Args...)
	return j
}

// This and the other parallel tests mostly wait, and assert nothing that a second small lab could disturb.
func TestEachFamilyOnRealSockets(t *testing.T) {
	t.Parallel()
	needLab(t)
	for _, protocol := range append([]string{"flooding", "dicas", "dicas-keys"}, oneOfEachFamily...) {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			args := small("protocol.name="+protocol, "workload.rate=8")
			j := run(t, args...).exits(0, "Fidelity:", "measured")
			summary, simulated := j.checkBooks(), run(t, append(args, sim)...).exits(0)
			if schedule(j.table("latency.csv")) != schedule(simulated.table("latency.csv")) {
				t.Error("the two engines got different queries")
			}
			answered := summary.number("success_rate") > 0.3
			if strings.HasPrefix(protocol, "dicas") || protocol == "locaware" {
				// Routing by Gid reaches few peers, and which ones depends on how the joins raced.
				answered = len(j.table("latency.csv").with("source", "peer")) > 0
			}
			if !answered || summary.number("messages") == 0 || summary.number("wrong_answers") > 0 {
				t.Errorf("the summary is %v", summary)
			}
			for _, peer := range j.table("peers.csv") {
				if rows := j.table("energy.csv").with("peer", peer["peer"]); len(rows) != 3 || !(rows.sum("cpu_s") > 0) {
					t.Errorf("peer %s has energy rows %v", peer["peer"], rows)
				}
			}
			probes := j.table("rtt.csv")
			for _, probe := range probes {
				if probe.number("measured_ms") < probe.number("expected_ms")-0.005 {
					t.Errorf("a probe came back early: %v", probe)
				}
			}
			if len(probes) == 0 {
				t.Error("no probes")
			}
		})
	}
}

// ringRTT is the RTT in ms between hosts on two routers of testdata/ring.brite.
func ringRTT(a, b row) float64 {
	along := []float64{0, 1, 3, 7, 14, 26}
	way := math.Abs(along[int(a.number("router"))] - along[int(b.number("router"))])
	return 2 * (2 + min(way, 46-way) + 2)
}

func TestPingAndLocIDs(t *testing.T) {
	needRoot(t)
	nsenter := needs.Program(t, "nsenter")
	needs.Program(t, "ping")
	j := run(t, "peers=12", "topology.file=testdata/ring.brite", "topology.landmarks=3", "duration=10m", "workload.rate=1").start().untilRows("peers.csv", 12)
	peers, landmarks := j.table("peers.csv"), j.table("landmarks.csv")
	for i, from := range peers[:6] {
		to := peers[i+6]
		out, err := exec.Command(nsenter, "-n", "-t", from["pid"], "ping", "-n", "-c", "6", "-i", "0.06", to["address"]).CombinedOutput()
		times := regexp.MustCompile(`time=([0-9.]+)`).FindAllSubmatch(out, -1)
		if err != nil || len(times) != 6 {
			t.Fatalf("%v\n%s", err, out)
		}
		want, least := ringRTT(from, to), math.Inf(1)
		for _, match := range times {
			least = min(least, must(strconv.ParseFloat(string(match[1]), 64)))
		}
		if least < want || least > want+3 {
			t.Errorf("ping from router %s to %s took at least %v ms, want %v", from["router"], to["router"], least, want)
		}
	}
	orders := [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}
	for _, peer := range peers {
		// Unequal RTTs on this ring differ by 2 ms or more; equal ones may fall either way.
		if !slices.IsSortedFunc(orders[int(peer.number("loc_id"))], func(a, b int) int {
			return cmp.Compare(ringRTT(peer, landmarks[a]), ringRTT(peer, landmarks[b]))
		}) {
			t.Errorf("peer %v has the wrong locId for landmarks %v", peer, landmarks)
		}
	}
}

// marked tags a job's processes, so that they can be found after it has gone.
func (j *job) marked() (alive func() []string) {
	mark := "PEERBED_TEST_MARK=" + j.dir
	j.cmd.Env = append(os.Environ(), mark)
	return func() (pids []string) {
		for _, path := range must(filepath.Glob("/proc/[0-9]*/environ")) {
			if environ, _ := os.ReadFile(path); slices.Contains(strings.Split(string(environ), "\x00"), mark) {
				pids = append(pids, filepath.Base(filepath.Dir(path)))
			}
		}
		return pids
	}
}

// hostState is what a lab could leave behind besides processes. Its namespaces
// have no names, so only a process or a mount could keep one.
func hostState() string {
	devices := regexp.MustCompile(`(?m)^\s*\S+:`).FindAllString(string(must(os.ReadFile("/proc/net/dev"))), -1)
	return fmt.Sprint(devices, strings.Count(string(must(os.ReadFile("/proc/self/mountinfo"))), "nsfs"))
}

func TestNothingIsLeftInAnyPhase(t *testing.T) {
	t.Parallel()
	needLab(t)
	// A phase is printed as it ends, so each of these words means that the next has begun.
	for _, after := range []string{"topology:", "building", "starting", "probing", "joining", "rows"} {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
			t.Run(fmt.Sprint(signal, " after ", after), func(t *testing.T) {
				before := hostState()
				j := run(t, "peers=20", "warmup=500ms", "duration=10m", "protocol.name=flooding", "workload.rate=20")
				alive := j.marked()
				j.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
				if j.start(); after == "rows" {
					j.untilRows("energy.csv", 20).untilRows("latency.csv", 1)
				} else {
					j.untilSays(after)
				}
				if signal == syscall.SIGKILL {
					_ = j.cmd.Process.Kill()
					j.exits(-1)
				} else {
					_ = syscall.Kill(-j.cmd.Process.Pid, signal) // as a terminal does
					j.exits(130, "interrupted")
					if status := j.manifest().Status; status != "interrupted" {
						t.Errorf("the status is %s", status)
					}
				}
				j.until("no process is left", func() bool { return len(alive()) == 0 })
				if now := hostState(); now != before {
					t.Errorf("the host had %s and has %s", before, now)
				}
				if after == "rows" && (len(j.table("latency.csv")) == 0 || len(j.table("energy.csv")) < 20) {
					t.Error("rows were lost")
				}
			})
		}
	}
}

func TestTwoLabsSideBySide(t *testing.T) {
	needLab(t)
	args := small("protocol.name=flooding")
	for _, j := range []*job{run(t, args...).start(), run(t, args...).start()} {
		if success := j.exits(0).checkBooks().number("success_rate"); success < 0.8 {
			t.Errorf("success_rate is %v", success)
		}
	}
}

func TestPeerThatDiesFailsTheRun(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := run(t, small("duration=10m")...).start().untilRows("energy.csv", 1)
	if err := syscall.Kill(int(j.table("peers.csv")[7].number("pid")), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	j.exits(1, "peer 7", "died unasked", "killed")
	if m := j.manifest(); m.Status != "failed" || !strings.Contains(m.Error, "peer 7") {
		t.Errorf("run.json is %+v", m)
	}
}

func TestFullDiskFailsTheRun(t *testing.T) {
	t.Parallel()
	needRoot(t)
	for _, engine := range []string{"sim", "auto"} {
		disk, saved := t.TempDir(), t.TempDir()
		j := runInto(t, filepath.Join(disk, "out"), "engine="+engine, "peers=20", "warmup=0s", "duration=1h", "interval=50ms", "topology.file=testdata/ring.brite")
		j.under("unshare", "-m", "sh", "-c", `mount -t tmpfs -o size=96k none "$1" || exit; d=$1 s=$2; shift 2; "$@"; code=$?; cp -r "$d/out" "$s"; exit $code`, "sh", disk, saved)
		j.exits(1, "no space left on device").dir = filepath.Join(saved, "out")
		if m := j.manifest(); m.Status != "failed" || !strings.Contains(m.Error, "no space left") {
			t.Errorf("%s: run.json is %+v", engine, m)
		}
		j.table("energy.csv")
		j.table("latency.csv")
	}
}

const nobody = 65534

func checkOwner(t *testing.T, dir string) {
	t.Helper()
	err := filepath.Walk(dir, func(path string, info os.FileInfo, err error) error {
		if err == nil && info.Sys().(*syscall.Stat_t).Uid != nobody {
			t.Errorf("%s belongs to another user", path)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}

func TestResultsBelongToWhoCalledSudo(t *testing.T) {
	t.Parallel()
	needRoot(t)
	parent := filepath.Join(t.TempDir(), "results")
	j := runInto(t, filepath.Join(parent, "out"), small("duration=1s", "protocol.name=flooding", "sweep.engine=[auto, sim]")...)
	j.cmd.Env = append(os.Environ(), "SUDO_UID=65534", "SUDO_GID=65534")
	j.exits(0)
	checkOwner(t, parent)
}

func TestWithoutRoot(t *testing.T) {
	t.Parallel()
	needRoot(t)
	home := filepath.Join(filepath.Dir(binary), "home")
	if err := cmp.Or(os.Mkdir(home, 0o755), os.Chown(home, nobody, nobody)); err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(home)
	asNobody := func(mode string) *job {
		j := runInto(t, filepath.Join(home, mode), small("protocol.name=flooding")...)
		j.cmd.Dir = home
		return j.under("unshare", "-m", "sh", "-ec", `mount -t tmpfs none /dev/net; mknod -m $0 /dev/net/tun c 10 200
			exec setpriv --reuid 65534 --regid 65534 --clear-groups "$@"`, mode)
	}
	j := asNobody("666").exits(0)
	if sysctls := j.manifest().Sysctls; sysctls["net.ipv4.tcp_congestion_control"] != "reno" || sysctls["net.ipv4.tcp_rmem"] != "4096 131072 6291456" {
		t.Errorf("the lab's settings are %v", sysctls)
	}
	if summary := j.checkBooks(); summary.number("success_rate") < 0.8 {
		t.Errorf("the summary is %v", summary)
	}
	checkOwner(t, home)
	asNobody("600").exits(2, "/dev/net/tun")
}

func TestOverloadIsPoorAndStillEnds(t *testing.T) {
	needLab(t)
	j := run(t, "--strict", "peers=40", "protocol.name=flooding", "warmup=0s", "duration=3s", "workload.rate=4000", "workload.timeout=2s")
	j.under("taskset", "-c", "0").exits(3, "Fidelity: poor", "lower workload.rate to about")
	if m := j.manifest(); m.Fidelity != "poor" || len(m.Reasons) == 0 || j.checkBooks().number("queries") != 12000 {
		t.Errorf("run.json is %+v", m)
	}
}

func TestRunThatCannotFitIsRefused(t *testing.T) {
	needLab(t)
	j := run(t, "peers=1000").under("prlimit", "--nofile=512:512").exits(2, "open files")
	if _, err := os.Stat(j.dir); err == nil {
		t.Error("a results folder was made")
	}
}

func TestRecoveryOnRealSockets(t *testing.T) {
	t.Parallel()
	needLab(t)
	checkRecovery(t, "peers=20")
}

func TestBadOriginOnRealSockets(t *testing.T) {
	t.Parallel()
	needLab(t)
	checkBadOrigin(t, "engine=auto")
}

func TestFittedCostsPriceTheSimulator(t *testing.T) {
	needLab(t)
	args := small("protocol.name=flooding", "connections=4")
	real, costs := run(t, args...).exits(0), filepath.Join(t.TempDir(), "cpu.yaml")
	command(t, "fit", real.dir, "-o", costs).exits(0, "us_per_handshake")
	modelled := run(t, append(args, sim, "cpu_model="+costs)...).exits(0)
	if ratio := modelled.checkBooks().number("cpu_s") / real.checkBooks().number("cpu_s"); ratio < 0.2 || ratio > 5 {
		t.Errorf("the simulator models %v times the CPU time that it was fitted to", ratio)
	}
	command(t, "fit", modelled.dir).exits(2, "real sockets")
}
