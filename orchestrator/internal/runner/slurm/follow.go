package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	// outageLimit is how long squeue may fail before we leave the jobs to themselves.
	outageLimit = 15 * time.Minute
	// cancelLimit outlasts KillWait, the 30 s that Slurm gives a task by default.
	cancelLimit = 90 * time.Second
)

// Run submits the missing runs, and returns when each is complete or has failed.
// A run that fails stops no other. If ctx ends, Run cancels its jobs, unless the
// cause is a hang-up: a lost connection should not cost a place in the queue.
func (b *Submission) Run(ctx context.Context) error {
	hangUp := make(chan os.Signal, 1)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(hangUp, syscall.SIGHUP)
	}
	p := b.sweep.Progress
	if skipped := len(b.sweep.Runs) - b.total; skipped > 0 {
		p.Say("%d of %d runs are complete already", skipped, len(b.sweep.Runs))
	}
	if len(b.tasks) > 0 {
		p.Say("taking up %s of Slurm job %s", text.Count(len(b.tasks), "run"), strings.Join(jobs(b.tasks), ", "))
	}
	err := b.follow(ctx)
	signal.Stop(hangUp)
	switch {
	case len(hangUp) > 0 && len(b.tasks) > 0:
		return ErrLeft
	case ctx.Err() != nil && !errors.Is(err, ErrLeft):
		err = b.cancel(context.WithoutCancel(ctx))
	}
	if errors.Is(err, ErrLeft) || len(b.jobList.Arrays) == 0 {
		return err
	}
	for _, a := range b.jobList.Arrays {
		a.Ended = true
	}
	return errors.Join(err, b.jobList.save())
}

func (b *Submission) follow(ctx context.Context) error {
	var (
		p               = b.sweep.Progress
		began, answered = time.Now(), time.Now()
		ends            = map[*task]time.Time{}
		shown           string
	)
	for first := true; len(b.tasks)+len(b.unsent) > 0; first = false {
		if first || len(b.tasks) == 0 {
			switch err := b.submit(ctx); {
			case err == nil || ctx.Err() != nil && !errors.Is(err, ErrLeft):
			case errors.Is(err, ErrLeft):
				return err
			case len(b.tasks) > 0:
				p.Say("%s will be submitted after these (%v)", text.Count(len(b.unsent), "run"), err)
			case b.done == 0:
				return fmt.Errorf("%w: %w", ErrRefused, err)
			default:
				return fmt.Errorf("%s could not be submitted: %w", text.Count(len(b.unsent), "run"), err)
			}
		}
		// Slurm's controller serves all users, so a long sweep polls it less often.
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(min(max(time.Since(began)/20, time.Second), 30*time.Second)):
		}
		err := look(ctx, b.tasks)
		if ctx.Err() != nil {
			return nil
		}
		b.tasks = slices.DeleteFunc(b.tasks, func(t *task) bool {
			if err != nil {
				return b.arrived(t)
			} else if t.live() {
				delete(ends, t)
				return false
			}
			ends[t] = cmp.Or(ends[t], time.Now())
			return b.arrived(t) || b.failed(t, time.Since(ends[t]))
		})
		var line string
		switch {
		case err == nil:
			line, answered = describe(b.tasks), time.Now()
		case time.Since(answered) > outageLimit:
			return fmt.Errorf("%w; %w", err, ErrLeft)
		default:
			line = fmt.Sprintf("trying again after %v", err)
		}
		if line != shown && line != "" {
			p.Say("  %s", line)
		}
		shown = line
	}
	return nil
}

// describe counts tasks by state. Slurm's reason tells a wait that will end
// from one that will not, such as PartitionTimeLimit.
func describe(tasks []*task) string {
	counts := map[string]int{}
	for _, t := range tasks {
		label := strings.ToLower(t.state)
		if !t.live() {
			label = "ended, with files yet to arrive"
		} else if t.state == pending && t.reason != "None" {
			label += " (" + t.reason + ")"
		}
		counts[label]++
	}
	labels := slices.Sorted(maps.Keys(counts))
	for i, label := range labels {
		labels[i] = fmt.Sprintf("%d %s", counts[label], label)
	}
	return strings.Join(labels, ", ")
}

// cancel ends our jobs, and waits until they write no more.
func (b *Submission) cancel(ctx context.Context) error {
	ids := jobs(b.tasks)
	if len(ids) == 0 {
		return nil
	}
	b.sweep.Progress.Say("cancelling Slurm job %s", strings.Join(ids, ", "))
	ctx, stop := context.WithTimeout(ctx, cancelLimit)
	defer stop()
	for sent := false; ctx.Err() == nil; time.Sleep(time.Second) {
		if !sent {
			_, err := call(ctx, "", "scancel", ids...)
			if sent = err == nil; !sent {
				b.sweep.Progress.Once(fmt.Sprintf("  trying again after %v", err))
			}
		}
		if look(ctx, b.tasks) == nil && !slices.ContainsFunc(b.tasks, (*task).live) {
			var err error
			for _, t := range b.tasks {
				err = errors.Join(err, b.sweep.Lose(t.run, context.Canceled))
			}
			return err
		}
	}
	return fmt.Errorf("\"scancel %s\" has had no effect yet; %w", strings.Join(ids, " "), ErrLeft)
}
