package slurm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

const jobListFile = "jobs.json"

// A jobList lists the arrays that were submitted for a results folder.
type jobList struct {
	// Folder is the absolute path that the tasks write to.
	Folder string   `json:"folder"`
	Arrays []*array `json:"arrays"`

	home results.Folder
}

type array struct {
	Name string `json:"name"`
	User int    `json:"uid"`
	// Job is Slurm's id. It is empty until Slurm has told it.
	Job string `json:"job"`
	// Runs are in the order of the tasks. Those of one task are joined by [Separator].
	Runs []string `json:"runs"`
	// Ended is set once no task can write any more.
	Ended bool `json:"ended"`
}

func readJobList(folder results.Folder) (*jobList, error) {
	path, err := filepath.Abs(string(folder))
	if err != nil {
		return nil, err
	}
	l := &jobList{home: folder.Sub(results.SlurmDir)}
	data, err := os.ReadFile(l.home.Path(jobListFile))
	if err == nil {
		err = json.Unmarshal(data, l)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, l.unknown(err)
	}
	// A copy of a folder must not take up, or cancel, the jobs of the original.
	here, _ := os.Stat(path)
	if there, err := os.Stat(l.Folder); err == nil && !os.SameFile(here, there) {
		l.Arrays = nil
	}
	l.Folder, l.Arrays = path, slices.DeleteFunc(l.Arrays, func(a *array) bool { return a == nil })
	return l, nil
}

func (l *jobList) unknown(cause error) error {
	return fmt.Errorf("cannot tell whether Slurm jobs still write to this folder (%w); if none does, delete %s", cause, l.home.Path(jobListFile))
}

func (l *jobList) save() error {
	data, err := json.MarshalIndent(l, "", "  ")
	if err != nil {
		return err
	}
	if err := l.home.Make(); err != nil {
		return err
	}
	return l.home.WriteFile(jobListFile, append(data, '\n'))
}

// A task is one attempt at one run. The runs of a group have the same index.
type task struct {
	*array
	index int
	run   *experiment.Run
	status
}

func (t *task) id() string { return fmt.Sprintf("%s_%d", t.Job, t.index) }

// look brings the tasks' states, and their arrays' ids, up to date.
func look(ctx context.Context, tasks []*task) (err error) {
	queues := map[int]map[slot]status{}
	for _, t := range tasks {
		if queues[t.User] == nil {
			if queues[t.User], err = queue(ctx, t.User); err != nil {
				return err
			}
		}
		seen, listed := queues[t.User][slot{t.Name, t.index}]
		if listed {
			t.status, t.Job = seen, seen.job
		} else if t.live() { // an ending that we saw is worth keeping
			t.status = status{}
		}
	}
	return nil
}

// inherited gives the tasks of earlier commands that may yet complete a missing
// run. One that Slurm calls completed counts, as its files may be on their way.
func (l *jobList) inherited(ctx context.Context, s *runner.Sweep) ([]*task, error) {
	missing := map[string]*experiment.Run{}
	for _, run := range s.Missing() {
		missing[run.ID] = run
	}
	var tasks []*task
	for _, a := range slices.Backward(l.Arrays) {
		for i, ids := range a.Runs {
			for id := range strings.SplitSeq(ids, Separator) {
				if run := missing[id]; run != nil && !a.Ended {
					tasks = append(tasks, &task{array: a, index: i, run: run})
				}
			}
		}
	}
	if err := look(ctx, tasks); err != nil {
		return nil, l.unknown(err)
	}
	return slices.DeleteFunc(tasks, func(t *task) bool {
		if missing[t.run.ID] == nil || !t.live() && t.state != completed {
			return true
		}
		delete(missing, t.run.ID) // the latest try alone
		return false
	}), nil
}

// jobs gives the ids of the tasks' arrays.
func jobs(tasks []*task) []string {
	var ids []string
	for _, t := range tasks {
		if t.Job != "" && !slices.Contains(ids, t.Job) {
			ids = append(ids, t.Job)
		}
	}
	return ids
}

// Idle returns an error if tasks may still write to the sweep's folder. It
// needs Slurm only if some were last seen unfinished.
func Idle(ctx context.Context, s *runner.Sweep) error {
	l, err := readJobList(s.Folder)
	if err != nil || len(l.Arrays) == 0 {
		return err
	}
	tasks, err := l.inherited(ctx, s)
	if tasks = slices.DeleteFunc(tasks, func(t *task) bool { return !t.live() }); len(tasks) > 0 {
		return fmt.Errorf("%s has runs that are still on Slurm; take them up with --resume --slurm, or end them with \"scancel %s\"",
			s.Folder, strings.Join(jobs(tasks), " "))
	}
	return err
}
