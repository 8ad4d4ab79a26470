package endtoend

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestSlurm(t *testing.T) {
	t.Parallel()
	c := startCluster(t)
	t.Run("same rows as here", c.sameRows)
	t.Run("emulated", c.emulated)
	t.Run("together", c.together)
	t.Run("interrupted", c.interrupted)
	t.Run("unreliable commands", c.unreliable)
	t.Run("causes", c.causes)
}

type submitted struct {
	Job  string
	Runs []string
}

func (j *job) arrays() []submitted {
	j.t.Helper()
	var jobList struct{ Arrays []submitted }
	if err := json.Unmarshal(j.read("slurm/jobs.json"), &jobList); err != nil {
		j.t.Fatal(err)
	}
	return jobList.Arrays
}

// Of six runs, one is killed half-way, and one outlives the command that submitted it.
func (c *cluster) sameRows(t *testing.T) {
	const folder, killed, slow = `it's "100%" $HOME %j %% %2a here`, "dicas-seed1", "locaware-seed1"
	args := []string{sim, "peers=50", "duration=600s", "repeats=3", "sweep.protocol.name=[dicas, locaware]"}
	first := c.run(t, folder, append(args, "--slurm")...).start()
	stopped := first.task(slow)
	send(t, stopped, syscall.SIGSTOP)
	victim := first.task(killed)
	first.untilRows("runs/"+killed+"/latency.csv", 1)
	send(t, victim, syscall.SIGKILL)
	first.untilSays(killed + " failed: it died without a word").untilSays("[5/6]")
	send(t, first.cmd.Process, syscall.SIGHUP)
	first.exits(130, "left on Slurm")

	c.run(t, folder, "--resume").exits(2, "still on Slurm", "scancel "+first.arrays()[0].Job)
	resumed := c.run(t, folder, "--resume", "--slurm", "slurm.time=10").start().untilSays("[1/2] " + killed + " is complete")
	send(t, stopped, syscall.SIGCONT)
	resumed.exits(0, "4 of 6 runs are complete already", "taking up 1 run", "±")
	arrays := resumed.arrays()
	if len(arrays) != 3 || len(arrays[0].Runs) != 4 || !slices.Equal(arrays[2].Runs, []string{killed}) {
		t.Fatalf("the arrays are %v", arrays)
	}
	if shown := c.ask(t, "squeue", "-h", "-t", "all", "-j", arrays[2].Job, "-o", "%C %l"); shown != "1 10:00" {
		t.Errorf("CPUs and time limit are %s", shown)
	}
	if log := resumed.read("slurm/" + arrays[2].Job + "_0.log"); !bytes.Contains(log, []byte("run "+killed)) {
		t.Errorf("the log is %s", log)
	}

	local := run(t, args...).exits(0)
	got, want := resumed.table("summary.csv"), local.table("summary.csv")
	for _, r := range slices.Concat(got, want) {
		maps.DeleteFunc(r, func(column, _ string) bool {
			return slices.Contains([]string{"setup_s", "join_s", "teardown_s"}, column)
		})
	}
	if len(got) != 6 || !slices.EqualFunc(got, want, maps.Equal) {
		t.Errorf("the summary is\n%v, want\n%v", got, want)
	}
	for _, path := range must(filepath.Glob(filepath.Join(local.dir, "runs", "*", "*.csv"))) {
		if name := must(filepath.Rel(local.dir, path)); filepath.Base(name) != "summary.csv" && !bytes.Equal(local.read(name), resumed.read(name)) {
			t.Errorf("%s differs", name)
		}
	}
	for _, entry := range must(os.ReadDir(local.dir)) {
		if _, err := os.Stat(filepath.Join(resumed.dir, entry.Name())); err != nil {
			t.Error(err)
		}
	}
}

func (c *cluster) emulated(t *testing.T) {
	j := c.run(t, `back\slash %j`, small("--slurm", "peers=8", "duration=2s", "protocol.name=flooding", "repeats=2")...).exits(0, "Fidelity:")
	rows := j.table("summary.csv").with("cpu_source", "measured")
	if len(rows) != 2 || !(rows.sum("success_rate") > 0) {
		t.Errorf("the summary is %v", j.table("summary.csv"))
	}
	if j.manifest().HostDMIPS == 0 {
		t.Error("the tasks do not share one host_dmips")
	}
	if cpus := c.ask(t, "squeue", "-h", "-r", "-t", "all", "-j", j.arrays()[0].Job, "-o", "%C"); cpus != "2\n2" {
		t.Errorf("the tasks had %q CPUs, not a node each", cpus)
	}
	j.read("slurm/" + j.arrays()[0].Job + "_1.log")
	checkOwner(t, j.dir)
}

func (c *cluster) together(t *testing.T) {
	j := c.run(t, "together", small("--slurm", "peers=5", "warmup=0s", "duration=1s", "dilation=auto", "sweep.protocol.name=[flooding, dicas]")...)
	j.exits(0, "2 cores", "Joules were measured together")
	if tasks := j.arrays()[0].Runs; !slices.Equal(tasks, []string{"flooding-seed1/dicas-seed1"}) || j.labsAtOnce() != "22" {
		t.Errorf("the tasks are %q, and labs_at_once %s", tasks, j.labsAtOnce())
	}
}

func (c *cluster) interrupted(t *testing.T) {
	other := c.ask(t, "sbatch", "--parsable", "--hold", "--wrap=true")
	j := c.run(t, "interrupted", "--slurm", "--jobs=1", sim, "peers=20", "duration=100h", "repeats=3").start()
	j.untilSays("2 pending (JobArrayTaskLimit), 1 running").untilRows("runs/locaware-seed1/latency.csv", 1)
	send(t, j.cmd.Process, os.Interrupt)
	if m := j.exits(130, "cancelling").manifest(); m.Status != "interrupted" {
		t.Errorf("run.json is %+v", m)
	}
	if left := c.ask(t, "squeue", "-h", "-o", "%i"); left != other {
		t.Errorf("the queue holds %q, want only %s", left, other)
	}

	// A single run that never began can be resumed too, and without Slurm.
	held := c.run(t, "held", small("--slurm", sim, "slurm.options=[--hold]")...).start().untilSays("JobHeldUser")
	send(t, held.cmd.Process, os.Interrupt)
	held.exits(130)
	c.wrap(c.run(t, "held", "--resume"), "squeue", "exit 1").exits(0).checkBooks()
}

func (c *cluster) unreliable(t *testing.T) {
	// The first answer of sbatch is lost. Then squeue fails, and then it is ahead of the files.
	j := c.run(t, "single", small("--slurm", sim, "slurm.options=[--hold]")...)
	c.wrap(j, "sbatch", `$real "$@" >/dev/null; echo Socket timed out >&2; exit 1`)
	c.wrap(j, "squeue", `echo >>$mark; case $(wc -l <$mark) in 2) echo no controller >&2; exit 1; esac; $real "$@" | sed s/PENDING/COMPLETED/`)
	j.start().untilSays("files yet to arrive")
	c.ask(t, "scontrol", "release", j.arrays()[0].Job)
	j.exits(0, "trying again after squeue: no controller").checkBooks()

	// The site has turned arrays off.
	j = c.run(t, "plain", small("--slurm", sim, "repeats=2")...)
	c.wrap(j, "scontrol", "echo MaxArraySize = 0").exits(0, "[2/2]")
	j.read("slurm/" + j.arrays()[1].Job + "_0.log")

	// The site lets a user have two tasks in the queue.
	j = c.run(t, "limited", small("--slurm", sim, "repeats=4")...)
	c.wrap(j, "sbatch", `case "$* $(squeue -h -p main -t PD,R -o %j | grep -c peerbed)" in *--array=0-[01]\ *\ 0) exec $real "$@"; esac
		echo sbatch: error: QOSMaxSubmitJobPerUserLimit >&2; exit 1`)
	if rows := j.exits(0).table("summary.csv"); len(rows) != 4 || len(j.arrays()) != 2 {
		t.Errorf("%d rows came from %v", len(rows), j.arrays())
	}
}

func (c *cluster) causes(t *testing.T) {
	c.run(t, "refused", small("--slurm", sim, "slurm.options=[--array=1-9]")...).exits(2, "slurm.options", "--array")
	refused := c.run(t, "refused", small("--slurm", sim, "slurm.partition=absent")...).exits(2, "nothing was submitted", "absent")
	if left := must(os.ReadDir(refused.dir)); len(left) > 0 {
		t.Errorf("a refusal left %v", left)
	}

	// The submitting host does not ask whether it could hold the lab.
	huge := c.run(t, "huge", "--slurm", "peers=60000").exits(1, "submitted 1 run", "failed: ", "FAILED; see huge/slurm/")
	if m := huge.manifest(); m.Status != "failed" || !strings.Contains(m.Error, "engine sim") {
		t.Errorf("run.json is %+v", m)
	}

	topology, ring := filepath.Join(c.home, "net.brite"), must(os.ReadFile("testdata/ring.brite"))
	if err := os.WriteFile(topology, ring, 0o644); err != nil {
		t.Fatal(err)
	}
	j := c.run(t, "changed", small("--slurm", sim, "topology.file=net.brite", "slurm.options=[--hold]")...).start().untilSays("submitted")
	if err := os.WriteFile(topology, append(ring, '\n'), 0o644); err != nil {
		t.Fatal(err)
	}
	j.untilSays("JobHeldUser")
	c.ask(t, "scontrol", "release", j.arrays()[0].Job)
	j.exits(1, "net.brite has changed since the run was submitted")

	c.run(t, "warned", small("--slurm", "--strict", sim, "sweep.protocol.name=[locaware, dht]")...).exits(3, "warning: variants had different workloads")
}
