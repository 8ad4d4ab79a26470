package slurm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

var (
	// ErrRefused means that no task was started.
	ErrRefused = errors.New("nothing was submitted")
	// ErrLeft means that tasks may still be writing, so the sweep is not over.
	ErrLeft = errors.New("the jobs are left on Slurm, and --resume --slurm takes them up")
)

// A Submission is a sweep on its way through Slurm.
type Submission struct {
	sweep   *runner.Sweep
	jobList *jobList
	// command starts a task, but for its last argument.
	command []string
	// size is the most tasks in one array. Zero is a plain job for each run.
	size int

	unsent []*experiment.Run
	// tasks are those whose outcome is still open.
	tasks       []*task
	done, total int
}

// Prepare checks that a claimed sweep can be submitted, finds the tasks that it
// has on Slurm already, and changes nothing.
func Prepare(ctx context.Context, s *runner.Sweep) (*Submission, error) {
	for i := range s.Runs {
		if err := checkOptions(&s.Runs[i]); err != nil {
			return nil, err
		}
	}
	for _, program := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(program); err != nil {
			return nil, fmt.Errorf("--slurm needs %s, which is not on PATH; run this on a cluster's login node", program)
		}
	}
	config, err := call(ctx, "", "scontrol", "show", "config")
	if err != nil {
		return nil, fmt.Errorf("cannot reach Slurm: %w", err)
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	machine, err := node(ctx, s)
	if err != nil {
		return nil, err
	}
	if err := s.Choose(ctx, machine); err != nil {
		return nil, err
	}
	fingerprint, err := s.Fingerprint()
	if err != nil {
		return nil, err
	}
	b := &Submission{sweep: s, size: arrayLimit(config)}
	if b.jobList, err = readJobList(s.Folder); err != nil {
		return nil, err
	}
	b.command = []string{self, TaskCommand, "--", b.jobList.Folder, fingerprint}
	if b.tasks, err = b.jobList.inherited(ctx, s); err != nil {
		return nil, err
	}
	// The folder is read after the queue, or a run that ended in between would be sent again.
	b.unsent = slices.DeleteFunc(s.Missing(), func(run *experiment.Run) bool {
		return slices.ContainsFunc(b.tasks, func(t *task) bool { return t.run == run })
	})
	b.total = len(b.tasks) + len(b.unsent)
	return b, nil
}

// submitLimit finds the limits on jobs in the queue, which count each task: a user's or an
// account's (QOSMaxSubmitJobPerUserLimit), and a group's (AssocGrpSubmitJobsLimit).
var submitLimit = text.Pattern(`(Max|Grp)Submit`)

// submit sends arrays until none is left or sbatch refuses one.
func (b *Submission) submit(ctx context.Context) error {
	for len(b.unsent) > 0 && ctx.Err() == nil {
		groups, rest := nextArray(b.sweep.Groups(b.unsent), max(b.size, 1))
		switch err := b.send(ctx, groups); {
		case err == nil:
			b.unsent = slices.Concat(rest...)
		case submitLimit().MatchString(err.Error()) && len(groups) > 1 && len(b.tasks) == 0:
			b.size = len(groups) / 2
		default:
			return err
		}
	}
	return nil
}

// jobID finds sbatch's answer among whatever a site's wrapper prints.
var jobID = text.Pattern(`(?m)^(\d+)(;.*)?$`)

func (b *Submission) send(ctx context.Context, groups []runner.Group) error {
	a := &array{Name: "peerbed-" + strings.ToLower(rand.Text()[:10]), User: os.Getuid()}
	var tasks []*task
	for i, g := range groups {
		var ids []string
		for _, run := range g {
			ids, tasks = append(ids, run.ID), append(tasks, &task{array: a, index: i, run: run})
		}
		a.Runs = append(a.Runs, strings.Join(ids, Separator))
	}
	if err := b.sweep.Announce(); err != nil {
		return err
	}
	earlier := b.jobList.Arrays
	b.jobList.Arrays = append(earlier, a)
	if err := b.jobList.save(); err != nil {
		return err
	}
	// Ctrl-C waits for the answer, since only a job that we know can be cancelled.
	ctx = context.WithoutCancel(ctx)
	script, args := b.batch(a, groups[0][0])
	out, err := call(ctx, script, "sbatch", args...)
	if match := jobID().FindStringSubmatch(out); match != nil {
		a.Job = match[1]
	} else if lookErr := look(ctx, tasks); lookErr != nil { // a busy controller may take a job and not say so
		return fmt.Errorf("%w; %w", errors.Join(err, lookErr), ErrLeft)
	}
	if a.Job == "" {
		if b.jobList.Arrays = earlier; err == nil {
			err = fmt.Errorf("sbatch gave no job id, but %q", out)
		}
		return errors.Join(err, b.jobList.save())
	}
	b.tasks = append(b.tasks, tasks...)
	b.sweep.Progress.Say("submitted %s as Slurm job %s", text.Count(len(tasks), "run"), a.Job)
	_ = b.jobList.save() // the name is there already, and finds the job
	return nil
}

// batch gives the script and the arguments for sbatch.
func (b *Submission) batch(a *array, run *experiment.Run) (script string, args []string) {
	// A task that is requeued adds to its log.
	args = append(request(run), "--open-mode=append", "--parsable", "--job-name="+a.Name, "--chdir="+b.jobList.Folder)
	name, variables := "%j_0.log", `"${SLURM_JOB_ID}_0.log"`
	if b.size > 0 {
		name, variables = "%A_%a.log", `"${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.log"`
		indexes := fmt.Sprintf("--array=0-%d", len(a.Runs)-1)
		if b.sweep.Jobs > 0 {
			indexes += fmt.Sprintf("%%%d", b.sweep.Jobs)
		}
		args = append(args, indexes)
	}
	logs := filepath.Join(b.jobList.Folder, results.SlurmDir) + "/"
	script, output := "#!/bin/sh\n", strings.ReplaceAll(logs, "%", "%%")+name
	if strings.Contains(logs, `\`) {
		// One backslash turns off all of a pattern. The shell can write the log
		// instead, though without Slurm's own remarks.
		script, output = script+"exec >>"+quote(logs)+variables+" 2>&1\n", "/dev/null"
	}
	return script + start(b.command, a.Runs, b.size > 0), append(args, "--output="+output)
}
