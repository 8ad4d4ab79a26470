// Package check searches for an experiment in which a protocol breaks a rule.
// docs/check.md describes it.
//
// A subject is one variant with its parameters. A trial is a small simulated run
// of a subject, under conditions and faults drawn from a seed. An audit follows the
// trial's journal, and a trial that fails is shrunk until nothing more can go.
package check

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// A Search says what to check, and for how long.
type Search struct {
	// Source is an experiment. Empty is every variant with its defaults.
	Source   string
	Sets     []string
	Families []node.Family
	// Without lists the [Faults] that no trial is to have.
	Without []string
	// Seed is the first trial's, and each next one has the next.
	Seed uint64
	// The search ends after Runs trials or after Time. One that is zero sets no limit.
	Runs int
	Time time.Duration
	// Once runs each of the experiment's runs as it is written, and no others.
	Once     bool
	Progress *progress.Printer
}

// A Report says what a search did and found.
type Report struct {
	// Runs counts the trials that were judged. Unformed counts those left out
	// because their links were too poor to join over, and Refused those whose
	// settings did not fit together.
	Runs, Unformed, Refused int
	// Refusal is the last one's cause.
	Refusal error
	// Variants lists those that had a trial, and Untried the others.
	Variants, Untried []string
	// Failure is nil if none was found.
	Failure *Failure
}

// An InputError is a fault in the experiment or the flags.
type InputError struct{ error }

func (e InputError) Unwrap() error { return e.error }

// A subject is one run of the user's experiment, which the trials vary.
type subject struct {
	*experiment.Run
	// held lists the keys that the user has set or swept, which no trial changes.
	held []string
}

func (s subject) label() string {
	if s.Fetches() {
		return s.Protocol.Name + " (fetch)"
	}
	return s.Protocol.Name
}

// simulated turns off what would keep an experiment from being simulated quickly.
var simulated = []string{"engine=sim", "capture=[]", "journal=false"}

// Run searches until it has a failure, or comes to a limit. If ctx ends, the report so far comes with the error.
func (s Search) Run(ctx context.Context) (report Report, err error) {
	subjects, err := s.subjects()
	if err != nil {
		return report, InputError{err}
	}
	scratch, err := os.MkdirTemp("", "peerbed-check-")
	if err != nil {
		return report, err
	}
	defer os.RemoveAll(scratch)
	j := judge{families: s.Families, scratch: results.Folder(scratch)}
	if s.Once {
		s.Runs, s.Time = len(subjects), 0
	}
	s.Progress.Phase("checking", 100)
	defer s.Progress.Abandon() // if there is an error
	for n, began := 0, time.Now(); n == 0 || s.percentDone(n, began) < 100; n++ {
		s.Progress.Step(s.percentDone(n, began))
		// A subject's first trial has no faults, so that settings which cannot run at all are told at once.
		t, first := trial{subject: subjects[n%len(subjects)]}, n < len(subjects)
		if !s.Once {
			t.draw(s.Seed+uint64(n), first, s.Without)
		}
		failure, err := j.judge(ctx, t, true)
		switch {
		case errors.As(err, &InputError{}) && !first:
			report.Refused, report.Refusal = report.Refused+1, err
			continue
		case errors.Is(err, errUnformed):
			report.Unformed++
			continue
		case err != nil:
			return report, err
		}
		report.Runs, report.Variants = report.Runs+1, results.AppendNew(report.Variants, t.label())
		if failure == nil {
			continue
		}
		if report.Failure = failure; !s.Once && failure.Kind != Stuck {
			s.Progress.Say("run %d of the search, of %s, has %s", n+1, t.label(), failure.Kind)
			s.Progress.Phase("shrinking", 0)
			report.Failure = j.shrink(ctx, t, failure)
		}
		report.Failure.Experiment = report.Failure.run.Brief(s.Families)
		break
	}
	s.Progress.Done()
	for _, subject := range subjects {
		if name := subject.label(); !slices.Contains(report.Variants, name) {
			report.Untried = results.AppendNew(report.Untried, name)
		}
	}
	return report, nil
}

// percentDone is how far the search is towards the nearer of its limits.
func (s Search) percentDone(trials int, began time.Time) (percent int) {
	if s.Runs > 0 {
		percent = 100 * trials / s.Runs
	}
	if s.Time > 0 {
		percent = max(percent, int(100*time.Since(began)/s.Time))
	}
	return percent
}

func (s Search) subjects() (subjects []subject, err error) {
	plans, err := s.plans()
	if errors.Is(err, experiment.ErrCommandOnSim) {
		return nil, errors.New("protocol.name: check runs on sim, which cannot run a command; it takes protocols written against package node")
	} else if err != nil {
		return nil, err
	}
	for _, plan := range plans {
		held := slices.Clone(plan.Swept)
		for _, set := range s.Sets {
			key, _, _ := strings.Cut(set, "=")
			held = append(held, strings.TrimSpace(key))
		}
		for i := range plan.Runs {
			if run := &plan.Runs[i]; run.RealSockets() {
				return nil, errors.New("engine: check runs on sim, where one seed always gives the same run; leave engine out")
			} else if run.Repeat == 0 || s.Once {
				subjects = append(subjects, subject{run, held})
			}
		}
	}
	return subjects, nil
}

func (s Search) plans() (plans []*experiment.Plan, err error) {
	sets := slices.Concat(simulated, s.Sets)
	if s.Source != "" {
		plan, err := experiment.Load(s.Source, sets, s.Families)
		return []*experiment.Plan{plan}, err
	}
	if s.Once {
		return nil, errors.New("--once needs the experiment to run")
	}
	// The flags may choose the variant or the task, or set a key that only some variants have.
	var refusal error
	for _, family := range s.Families {
		for _, variant := range family.Variants {
			for _, task := range []string{"own", "fetch"} {
				plan, err := experiment.Parse(fmt.Appendf(nil, "{protocol: %q, task: %s}", variant, task), "check", sets, s.Families)
				if refusal = cmp.Or(refusal, err); err != nil || slices.ContainsFunc(plans, func(p *experiment.Plan) bool { return bytes.Equal(p.YAML, plan.YAML) }) {
					continue
				}
				if plan.Runs = slices.DeleteFunc(plan.Runs, lacksTask); len(plan.Runs) > 0 {
					plans = append(plans, plan)
				}
			}
		}
	}
	if len(plans) == 0 {
		return nil, cmp.Or(refusal, errors.New("task: the variant has no task of its own; set task to fetch"))
	}
	return plans, nil
}

// lacksTask says whether a run asks for the own task of a variant that embeds [node.FetchOnly].
func lacksTask(run experiment.Run) bool {
	params := reflect.Indirect(reflect.ValueOf(run.Protocol.Params))
	return !run.Fetches() && params.Kind() == reflect.Struct && params.FieldByName("FetchOnly").IsValid()
}

// overlap says whether two keys are the same, or one holds the other.
func overlap(a, b string) bool {
	as, bs := strings.Split(a, "."), strings.Split(b, ".")
	n := min(len(as), len(bs))
	return slices.EqualFunc(as[:n], bs[:n], func(a, b string) bool { return text.Fold(a) == text.Fold(b) })
}
