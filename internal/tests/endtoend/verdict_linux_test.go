package endtoend

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func children(pid int) (pids []int) {
	for _, path := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))) {
		list, _ := os.ReadFile(path) // the thread may have ended
		for _, child := range strings.Fields(string(list)) {
			pids = append(pids, must(strconv.Atoi(child)))
		}
	}
	return pids
}

func (j *job) pids() (pids []int) {
	for _, peer := range j.table("peers.csv") {
		pids = append(pids, int(peer.number("pid")))
	}
	return pids
}

func TestVerdictSeesAStall(t *testing.T) {
	needRoot(t) // without root, the orchestrator is a child of the job
	program := func(text string) []string {
		return []string{"protocol.name=command", fmt.Sprintf("protocol.command=[sh, -c, %q]", text)}
	}
	onePeer := func(j *job) []int { return j.pids()[1:2] }
	for name, c := range map[string]struct {
		args []string
		pids func(*job) []int
		stop time.Duration
		who  string
	}{
		"orchestrator": {nil, func(j *job) []int { return []int{j.cmd.Process.Pid} }, 700 * time.Millisecond, "the orchestrator"},
		"all peers":    {nil, (*job).pids, 700 * time.Millisecond, "peer "},
		"idle peer":    {[]string{"workload.rate=0.01"}, onePeer, 700 * time.Millisecond, "peer 1"},
		"packet loop": {nil, func(j *job) []int {
			peers := j.pids()
			return slices.DeleteFunc(children(j.cmd.Process.Pid), func(pid int) bool { return slices.Contains(peers, pid) })
		}, time.Second, "the network"},
		"program": {program("exec sleep 100"), func(j *job) []int { return children(onePeer(j)[0]) }, 700 * time.Millisecond, "peer 1"},
		"program's child": {program("sleep 100; true"), func(j *job) []int { return children(children(onePeer(j)[0])[0]) },
			1700 * time.Millisecond, "peer 1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			j := run(t, small(append([]string{"--engine=userspace", "--strict", "peers=5", "warmup=0", "duration=4s"}, c.args...)...)...)
			pids := c.pids(j.start().untilRows("energy.csv", 5))
			for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGCONT} {
				for _, pid := range pids {
					_ = syscall.Kill(pid, signal)
				}
				time.Sleep(c.stop)
			}
			m := j.exits(3).manifest()
			named := slices.ContainsFunc(m.Reasons, func(r string) bool { return strings.HasPrefix(r, c.who) && strings.Contains(r, "stood still") })
			if m.Fidelity != "poor" || !named || m.Signals["longest_stall_ms"] < 500 {
				t.Errorf("the verdict is %s, for %q", m.Fidelity, m.Reasons)
			}
		})
	}
}

// Each peer is in an AS of its own, so nearly all traffic crosses a border, and
// the survivors keep calling the dead.
func TestBorderBytesArePartOfBytes(t *testing.T) {
	t.Parallel()
	needLab(t)
	j := run(t, small("peers=6", "protocol.name=flooding", "topology.ases=100", "window=500ms", "access.up=200kbit", "events=[{at: 200ms, crash: 50%}]")...).exits(0)
	summary := j.table("summary.csv")
	if share := summary.sum("border_bytes") / summary.sum("bytes"); !(share > 0.5) {
		t.Errorf("only %v of the bytes crossed a border", share)
	}
	for _, r := range append(j.table("timeline.csv"), summary...) {
		if r.number("border_bytes") > r.number("bytes") {
			t.Errorf("at %q s, border_bytes is %s of %s bytes", r["time_s"], r["border_bytes"], r["bytes"])
		}
	}
}
