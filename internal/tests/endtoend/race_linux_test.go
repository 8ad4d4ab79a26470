//go:build race

package endtoend

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// Under "go test -race" the binary is built with the detector too. It is then
// too slow for the other tests, so these ask only that each run ends well.

func init() { buildFlags, cgo = []string{"-race"}, "1" }

// watchRaces fails the test if any process that it starts finds a race.
func watchRaces(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GORACE", "atexit_sleep_ms=0 log_path="+filepath.Join(dir, "race"))
	t.Cleanup(func() {
		for _, log := range must(filepath.Glob(filepath.Join(dir, "race.*"))) {
			t.Errorf("%s", must(os.ReadFile(log)))
		}
	})
}

func TestRacesInARealRun(t *testing.T) {
	watchRaces(t)
	needLab(t)
	run(t, "peers=8", "protocol.name=tlc+", "protocol.flash_rate=0", "warmup=500ms", "duration=4s", "workload.rate=15", "connections=3", "capture=[0]", "send_timeout=1s",
		"events=[{at: 500ms, crash: 1%}, {at: 1s, leave: 1%}, {at: 1s, partition: 30%}, {at: 2s, heal: true}, {at: 2s, join: 1%}]").exits(0).checkBooks()
}

func TestRacesInAParallelSweep(t *testing.T) {
	watchRaces(t)
	j := run(t, small(sim, "--jobs=4", "repeats=2", "topology.routers=200", "sweep.protocol.name=[locaware, tlc+, tpt-c, hplr, hon-lru]")...).exits(0)
	if rows := j.table("summary.csv"); len(rows) != 10 {
		t.Errorf("%d runs are complete", len(rows))
	}
}

func TestRacesInALiveLabOfPrograms(t *testing.T) {
	watchRaces(t)
	needLab(t)
	peer := write(t, "peer", "while echo peerbed: latency_ms=1; do sleep 0.1; done")
	lab := upInto(t, t.TempDir(), "--workload", "peers=3", "warmup=0s", "duration=1m", "protocol.name=command", "protocol.command=[sh, "+peer+"]").untilReady()
	for _, visit := range []*job{lab.on(t, "0", "uname", "-n").start(), lab.on(t, "1", "uname", "-n").start()} {
		visit.exits(0, "peer")
	}
	lab.untilRows("latency.csv", 3).untilRows("energy.csv", 3)
	_ = lab.cmd.Process.Signal(syscall.SIGINT)
	lab.exits(0)
}
