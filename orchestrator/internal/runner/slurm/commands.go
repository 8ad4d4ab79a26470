package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// callLimit outlasts the two minutes for which sbatch retries on a full queue.
const callLimit = 3 * time.Minute

// call runs one of Slurm's commands.
func call(ctx context.Context, stdin, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, callLimit)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	cmd.Env, cmd.WaitDelay = slices.DeleteFunc(os.Environ(), interferes), time.Second
	if err := cmd.Run(); err != nil {
		if said := strings.TrimSpace(stderr.String()); said != "" {
			return "", fmt.Errorf("%s: %s", program, strings.ReplaceAll(strings.TrimPrefix(said, program+": "), "\n", "; "))
		}
		return "", fmt.Errorf("%s: %w", program, err)
	}
	return stdout.String(), nil
}

// interferes picks the variables that would hide our jobs or their output.
func interferes(variable string) bool {
	return slices.ContainsFunc([]string{"SQUEUE_", "SCANCEL_", "SBATCH_WAIT=", "SBATCH_ERROR=", "SBATCH_CLUSTERS=", "SBATCH_ARRAY_INX="},
		func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
}

var arrayLimits = text.Pattern(`(?i)\b(?:MaxArraySize|max_array_tasks) *= *(\d+)`)

// arrayLimit reads from "scontrol show config" how many tasks an array that
// starts at 0 may have. Zero means that arrays are turned off.
func arrayLimit(config string) int {
	var limits []int
	for _, match := range arrayLimits().FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, n)
		}
	}
	if limits == nil {
		return 1001 // Slurm's default
	}
	return slices.Min(limits)
}

// A slot is a task's place: its array's name, and its index there.
type slot struct {
	name  string
	index int
}

// A status is what squeue says of a task. It is zero once Slurm has forgotten
// the task, by default five minutes after its end.
type status struct{ job, state, reason, node string }

const (
	pending   = "PENDING"
	completed = "COMPLETED"
)

// endings are the states after which a task writes no more, from JOB STATE CODES
// in squeue(1). In any other, such as COMPLETING, SUSPENDED or REQUEUED, it may.
var endings = map[string]string{
	completed:       "",
	"FAILED":        "",
	"BOOT_FAIL":     "its node did not boot",
	"CANCELLED":     "it was cancelled",
	"DEADLINE":      "it could not meet its deadline",
	"NODE_FAIL":     "its node failed",
	"OUT_OF_MEMORY": "it ran out of memory; ask for more with --mem in slurm.options",
	"PREEMPTED":     "it was preempted",
	"REVOKED":       "it was revoked",
	"TIMEOUT":       "it reached its time limit; raise slurm.time",
}

func (s status) live() bool {
	_, ended := endings[s.state]
	return s.state != "" && !ended
}

// queue lists one user's tasks. Asking by id would be an error for a job that
// Slurm has forgotten, which is hard to tell from a controller that is down.
func queue(ctx context.Context, user int) (map[slot]status, error) {
	out, err := call(ctx, "", "squeue", "--noheader", "--all", "--array", "--states=all",
		"--user="+strconv.Itoa(user), "--format=%F|%K|%T|%N|%j|%r")
	return parseQueue(out), err
}

func parseQueue(out string) map[slot]status {
	tasks := map[slot]status{}
	for line := range strings.Lines(out) {
		if f := strings.SplitN(strings.TrimSpace(line), "|", 6); len(f) == 6 {
			index, err := strconv.Atoi(f[1])
			if err == nil || f[1] == "N/A" { // a job that is no array
				tasks[slot{f[4], index}] = status{job: f[0], state: f[2], node: f[3], reason: f[5]}
			}
		}
	}
	return tasks
}
