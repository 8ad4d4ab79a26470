package slurm

import (
	"maps"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

func TestArrayLimit(t *testing.T) {
	for config, want := range map[string]int{
		"":                              1001,
		"MaxArraySize            = 0\n": 0,
		"MaxArraySize            = 100001\nSchedulerParameters     = bf_continue,max_array_tasks=500\n": 500,
		"MaxArraySize            = 4\nSchedulerParameters     = max_array_tasks=500\n":                  4,
	} {
		if got := arrayLimit(config); got != want {
			t.Errorf("%q gives %d, want %d", config, got, want)
		}
	}
}

func TestQueue(t *testing.T) {
	got := parseQueue("CLUSTER: far\n7|0|RUNNING|n1|a|None\n7|12|PENDING||a|ReqNodeNotAvail, Reserved\n9|N/A|TIMEOUT|n2|b|TimeLimit\n")
	want := map[slot]status{
		{"a", 0}:  {"7", "RUNNING", "None", "n1"},
		{"a", 12}: {"7", "PENDING", "ReqNodeNotAvail, Reserved", ""},
		{"b", 0}:  {"9", "TIMEOUT", "TimeLimit", "n2"},
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	for _, state := range strings.Fields("PENDING CONFIGURING RUNNING COMPLETING RESV_DEL_HOLD REQUEUE_FED REQUEUE_HOLD " +
		"REQUEUED RESIZING SIGNALING SPECIAL_EXIT STAGE_OUT STOPPED SUSPENDED") {
		if !(status{state: state}).live() {
			t.Errorf("%s is taken for an ending", state)
		}
	}
}

func runWith(engine string, options ...string) *experiment.Run {
	return &experiment.Run{Experiment: experiment.Experiment{Engine: engine, Slurm: experiment.Slurm{Options: options}}}
}

func TestRequest(t *testing.T) {
	for want, run := range map[string]*experiment.Run{
		"--cpus-per-task=1":                    runWith("sim"),
		"--exclusive --mem=0":                  runWith("auto"),
		"--exclusive --mem-per-cpu=1G":         runWith("netem", "--mem-per-cpu=1G"),
		"--exclusive --mem=0 --mem-bind=local": runWith("auto", "--mem-bind=local"),
		"--oversubscribe":                      runWith("auto", "--oversubscribe"),
	} {
		if got := strings.Join(request(run)[2:], " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	groups := []runner.Group{{runWith("sim")}, {runWith("auto"), runWith("auto")}, {runWith("sim")}, {runWith("sim")}}
	taken, rest := nextArray(groups, 2)
	if !slices.Equal(slices.Concat(taken...), slices.Concat(groups[0], groups[2])) || !slices.Equal(slices.Concat(rest...), slices.Concat(groups[1], groups[3])) {
		t.Errorf("the array is %v, and the rest %v", taken, rest)
	}
}

func TestATaskCountsOnTheSmallestNode(t *testing.T) {
	const nodes = "NodeName=a CPUAlloc=0 CPUTot=64 Partitions=big,all \nNodeName=b CPUTot=8 Partitions=all\nNodeName=login CPUTot=2 State=IDLE\n"
	for want, asked := range map[int]experiment.Slurm{
		8: {}, 64: {Partition: "big,none"}, 1: {Partition: "none"}, 4: {Options: []string{"--oversubscribe", "--cpus-per-task=4"}},
	} {
		if got := leastCores(nodes, asked); got != want {
			t.Errorf("%+v: got %d cores, want %d", asked, got, want)
		}
	}
}

func TestScriptKeepsTextAsText(t *testing.T) {
	sh := needs.Program(t, "sh")
	word := rapid.StringOf(rapid.SampledFrom([]rune("a '\"\\$`%*;#\n-é")))
	rapid.Check(t, func(t *rapid.T) {
		folder, runs := word.Draw(t, "folder"), rapid.SliceOfN(word, 1, 12).Draw(t, "runs")
		i := rapid.IntRange(0, len(runs)-1).Draw(t, "index")
		cmd := exec.Command(sh, "-c", start([]string{"printf", "%s|%s", folder}, runs, true))
		cmd.Env = append(os.Environ(), "SLURM_ARRAY_TASK_ID="+strconv.Itoa(i))
		if out, err := cmd.Output(); err != nil || string(out) != folder+"|"+runs[i] {
			t.Fatalf("got %q, %v", out, err)
		}
	})
}

func TestLimitsOnJobsInTheQueueAreKnown(t *testing.T) {
	for reason, want := range map[string]bool{
		"QOSMaxSubmitJobPerUserLimit": true, "AssocMaxSubmitJobLimit": true, "MaxSubmitJobsPerAccount": true,
		"AssocGrpSubmitJobsLimit": true, "QOSGrpSubmitJobsLimit": true, "QOSMaxWallDurationPerJobLimit": false,
	} {
		if submitLimit().MatchString("sbatch: error: "+reason) != want {
			t.Errorf("%s is waited out: %t", reason, !want)
		}
	}
}

func TestExplain(t *testing.T) {
	for _, c := range [][3]string{
		{"TIMEOUT", "peerbed: interrupted\n", "raise slurm.time"},
		{"FAILED", "run a\npeerbed: cannot make network namespaces\n", "cannot make network namespaces"},
		{"FAILED", "fatal error: out of memory\n\ngoroutine 1\n", "fatal error: out of memory"},
		{"FAILED", "/spool/job1/slurm_script: 4: exec: /bin/peerbed: not found\n", "/bin/peerbed: not found"},
		{"", "slurmstepd-n1: error: *** JOB 3 ON n1 CANCELLED DUE TO TIME LIMIT ***\npeerbed: interrupted\n", "TIME LIMIT"},
		{"", "[2025-06-01T10:00:00.123] error: *** JOB 3 ON n1 CANCELLED DUE TO TIME LIMIT ***\n", "TIME LIMIT"},
		{"FAILED", "run a\nerror: Detected 1 oom_kill event in StepId=3.batch.\n", "oom_kill"},
		{"FAILED", "run a\n", "died without a word"},
		{"FAILED", "", "wrote no log"},
		{"COMPLETED", "", "did not arrive"},
	} {
		if got := explain(c[0], c[1], c[1] != ""); !strings.Contains(got, c[2]) {
			t.Errorf("%s with %q gives %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestACopyOfAFolderHasNoJobs(t *testing.T) {
	original, copied := t.TempDir(), t.TempDir()
	l := &jobList{Folder: original, Arrays: []*array{{Name: "a"}}, home: results.Folder(original).Sub(results.SlurmDir)}
	if err := l.save(); err != nil {
		t.Fatal(err)
	}
	if err := os.CopyFS(copied, os.DirFS(original)); err != nil {
		t.Fatal(err)
	}
	for folder, want := range map[string]int{original: 1, copied: 0} {
		if l, err := readJobList(results.Folder(folder)); err != nil || len(l.Arrays) != want {
			t.Errorf("%s has %+v, %v", folder, l, err)
		}
	}
}
