package endtoend

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// underUlimit runs the job with so many megabytes of address space.
func (j *job) underUlimit(megabytes int) *job {
	return j.under("/bin/sh", "-c", fmt.Sprintf(`ulimit -v %d000 && exec "$@"`, megabytes), "sh")
}

func TestARunTooLargeForMemoryIsRefused(t *testing.T) {
	j := run(t, sim, "peers=20", "workload.rate=1e7", "warmup=0", "duration=2s").underUlimit(4000).exits(2, "workload.rate: the run needs", "ulimit -v")
	if _, err := os.Stat(j.dir); err == nil {
		t.Error("it made a results folder")
	}
}

func TestARunThatOutgrowsMemoryFailsWithItsRows(t *testing.T) {
	// The estimate knows nothing of how far a flood spreads.
	j := run(t, sim, "protocol.name=flooding", "protocol.degree=30", "workload.rate=2e4", "warmup=0", "duration=4s").
		underUlimit(1500).exits(1, "out of memory: the run has outgrown")
	if status, rows := j.manifest().Status, strings.Count(string(j.read("latency.csv")), "\n"); status != "failed" || rows < 100 {
		t.Errorf("the run is %s, with %d rows", status, rows)
	}
}

// hasWorked says whether the job has used 0.3 s of CPU time.
func (j *job) hasWorked() bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", j.cmd.Process.Pid))
	fields := strings.Fields(string(stat))
	if len(fields) <= 13 {
		return false
	}
	ticks, _ := strconv.Atoi(fields[13])
	return ticks >= 30
}

func TestCtrlCEndsALongSetUp(t *testing.T) {
	// With so steep a popularity, dealing the objects takes many minutes.
	j := run(t, sim, "protocol.name=hplr", "peers=10000", "topology.model=plane", "protocol.zipf=10", "protocol.owned_min=1000", "protocol.owned_max=1000").start()
	j.until("it has worked for a while", j.hasWorked)
	_ = j.cmd.Process.Signal(os.Interrupt)
	select {
	case <-j.exited:
		j.exits(130, "interrupted")
	case <-time.After(20 * time.Second):
		t.Error("it goes on")
	}
}

func TestASecondCtrlCEndsAProgramThatIsStuck(t *testing.T) {
	// Reading a pipe that nobody writes cannot be interrupted.
	pipe := filepath.Join(t.TempDir(), "lab.yaml")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	j := run(t, pipe).start()
	writer, err := os.OpenFile(pipe, os.O_WRONLY, 0) // waits for the reader
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	j.until("it ends", func() bool {
		time.Sleep(100 * time.Millisecond)
		return j.cmd.Process.Signal(os.Interrupt) != nil
	}).exits(130, "interrupted twice")
}

func TestASecondCtrlCLeavesNoProcess(t *testing.T) {
	needLab(t)
	j := run(t, "peers=10", "warmup=0", "duration=10m")
	alive := j.marked()
	j.start().untilRows("energy.csv", 1).until("it ends", func() bool {
		time.Sleep(25 * time.Millisecond)
		return j.cmd.Process.Signal(os.Interrupt) != nil
	})
	j.exits(130).until("no process is left", func() bool { return len(alive()) == 0 })
}

// fewKeys is TLC+ with a few queries for one key each of two peers.
var fewKeys = strings.Fields("tlc sweep={} repeats=1 protocol.name=tlc+ peers=2 protocol.keys_per_peer=1 protocol.flash_rate=0 warmup=0 duration=3s workload.rate=3")

func TestATTLOfZeroKeepsNoAnswer(t *testing.T) {
	t.Parallel()
	j := run(t, append(fewKeys, sim, "protocol.ttl=0s", "protocol.retry=0", "duration=200s", "workload.rate=0.05", "--jobs=0")...).
		exits(0, "protocol.retry: 0 is taken to mean auto", "--jobs: 0 is taken")
	if summary := j.table("summary.csv")[0]; summary.number("hit_ratio") != 0 || summary.number("success_rate") != 1 {
		t.Errorf("got %v", summary)
	}
}

func TestTheLargestAnswerIsCached(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"sim", "auto"} {
		t.Run(engine, func(t *testing.T) {
			if engine != "sim" {
				needLab(t)
			}
			j := run(t, append(fewKeys, "engine="+engine, "origin.size=8MiB", "access={up: unlimited, down: unlimited}", "origin.delay=0",
				"origin.timeout=1m", "workload.timeout=1m", "send_timeout=1m", "protocol.retry=1m")...).exits(0)
			if hits := j.table("summary.csv")[0].number("hit_ratio"); hits < 0.7 {
				t.Errorf("hit_ratio is %v, with nine queries for two keys", hits)
			}
		})
	}
}

func TestADelayOfAnHourIsCrossed(t *testing.T) {
	t.Parallel()
	j := run(t, append(fewKeys, sim, "topology.file="+write(t, "hour.txt", "a b 1h\n"), "topology.delays=one-way", "protocol.name=dht",
		"send_timeout=5h", "workload.timeout=1d", "protocol.keep_alive=5h", "protocol.retry=10h", "protocol.ttl=0", "warmup=1d", "workload.rate=0.001", "duration=10h")...).exits(0)
	summary := j.table("summary.csv")[0]
	if summary.number("success_rate") != 1 || summary.number("latency_p99_ms") < 2*3600e3 {
		t.Errorf("got %v", summary)
	}
}
