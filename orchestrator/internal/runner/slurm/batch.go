package slurm

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

// TaskCommand is the hidden command of a task. Its arguments are the results
// folder, the sweep's fingerprint and the runs.
const TaskCommand = "__task"

// Separator stands between the runs of one task. No run's name holds it.
const Separator = "/"

var (
	// ownOption matches what we set ourselves, and what would keep us from following the job.
	ownOption = text.Pattern(`^(-[aoeDJMWQ]|--(array|output|error|chdir|job-name|clusters?|wrap|wait|test-only|quiet|uid)(=|$))`)
	// sbatch refuses these beside the defaults that they replace.
	sharingOption = text.Pattern(`^(-s$|--oversubscribe|--exclusive)`)
	memoryOption  = text.Pattern(`^--mem(=|-per-)`)
)

func checkOptions(run *experiment.Run) error {
	for _, option := range run.Slurm.Options {
		switch {
		case !strings.HasPrefix(option, "-") || strings.Trim(option, "-") == "":
			return run.Blame(fmt.Errorf("slurm.options: %s is not an option; write each with its value, as in --mem=8G", text.Quote(option)))
		case ownOption().MatchString(option):
			return run.Blame(fmt.Errorf("slurm.options: with %s, peerbed could not follow its jobs; leave it out", text.Quote(option)))
		}
	}
	return nil
}

// request is what a run asks of sbatch. The user's options come last, and win.
func request(run *experiment.Run) []string {
	args := []string{"--nodes=1", "--ntasks=1"}
	has := func(option *regexp.Regexp) bool { return slices.ContainsFunc(run.Slurm.Options, option.MatchString) }
	if !run.RealSockets() {
		args = append(args, "--cpus-per-task=1")
	} else if !has(sharingOption()) {
		// Another job on the node would show up in the latencies. --exclusive
		// brings all of its CPUs, and --mem=0 all of its memory.
		if args = append(args, "--exclusive"); !has(memoryOption()) {
			args = append(args, "--mem=0")
		}
	}
	for _, key := range [][2]string{{"partition", run.Slurm.Partition}, {"time", run.Slurm.Time}, {"account", run.Slurm.Account}} {
		if key[1] != "" {
			args = append(args, "--"+key[0]+"="+key[1])
		}
	}
	return append(args, run.Slurm.Options...)
}

// nextArray takes the first group and those that ask the same of sbatch, up to size.
func nextArray(groups []runner.Group, size int) (taken, rest []runner.Group) {
	first := request(groups[0][0])
	for _, g := range groups {
		if len(taken) < size && slices.Equal(request(g[0]), first) {
			taken = append(taken, g)
		} else {
			rest = append(rest, g)
		}
	}
	return taken, rest
}

// start gives the lines of shell that end the command with the run at the task's
// index. With exec, Slurm's signals reach the run itself.
func start(command, runs []string, isArray bool) string {
	shift := ""
	if isArray {
		shift = "shift \"$SLURM_ARRAY_TASK_ID\"\n"
	}
	return fmt.Sprintf("set -- %s\n%sexec %s \"$1\"\n", quote(runs...), shift, quote(command...))
}

func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = text.ShellWord(word)
	}
	return strings.Join(quoted, " ")
}
