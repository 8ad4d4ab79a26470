package check

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

// A Kind of failure reads as the end of "the run has ...".
type Kind string

// The kinds of failure.
const (
	Panic      Kind = "a panic"
	Stuck      Kind = "an event that never returns"
	Rule       Kind = "a broken rule"
	Unjoined   Kind = "peers that never get ready"
	Changed    Kind = "a message that was changed after it was sent"
	Wrong      Kind = "a wrong answer"
	Unfinished Kind = "a query that never ends"
	Unrepeated Kind = "a course that does not repeat"
	Physics    Kind = "figures that no network could give"
)

// A Failure is what went wrong in one run.
type Failure struct {
	Kind    Kind
	Variant string
	Detail  string
	// Query, unless zero, is the row of latency.csv to look at.
	Query node.QueryID
	// Experiment is a file that shows the failure.
	Experiment []byte

	run *experiment.Run
}

var errUnformed = errors.New("the peers could not join over the trial's links")

// A judge runs trials, each in place of the last in one folder.
type judge struct {
	families []node.Family
	scratch  results.Folder
}

// judge gives nil for a trial that breaks no rule. twice has it see whether the trial repeats.
func (j judge) judge(ctx context.Context, t trial, twice bool) (*Failure, error) {
	first, err := j.attempt(ctx, t)
	if err != nil {
		return nil, err
	}
	failure := first.failure
	if failure == nil && twice {
		second, err := j.attempt(ctx, t)
		if failure = second.failure; ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			failure = &Failure{Kind: Unrepeated, Detail: fmt.Sprint("The first time the run was complete, and the second time: ", err)}
		} else if failure == nil {
			failure = first.differs(second)
		}
	}
	if failure != nil {
		failure.Variant, failure.run = t.label(), first.run
	}
	return failure, nil
}

// An attempt is one run of a trial.
type attempt struct {
	run     *experiment.Run
	audit   *audit
	failure *Failure
	// files holds the contents of the repeatedFiles.
	files [][]byte
}

// repeatedFiles are the results that hold no reading of the wall's clock.
var repeatedFiles = []string{results.LatencyFile, results.TimelineFile, results.LoadFile}

func (j judge) attempt(ctx context.Context, t trial) (a attempt, err error) {
	// Each attempt has parameters of its own, in case the protocol changes them.
	plan, err := experiment.Parse(t.YAML, t.Name, t.sets(), j.families)
	if err != nil {
		return a, InputError{err}
	}
	a.run = &plan.Runs[0]
	watched, err := runner.NewWatched(ctx, plan, j.scratch)
	if err != nil && !panicked(err) {
		return a, cmp.Or[error](ctx.Err(), InputError{err})
	} else if err == nil {
		a.audit = newAudit(watched.Setup())
		err = watched.Run(ctx, a.audit, progress.New(io.Discard))
	}
	switch unready := errors.As(err, &engine.Unready{}); {
	case ctx.Err() != nil, errors.As(err, new(*fs.PathError)):
		return a, cmp.Or(ctx.Err(), err)
	case errors.Is(err, rulebook.ErrStuck):
		a.failure = &Failure{Kind: Stuck, Detail: err.Error()}
	case a.audit != nil && a.audit.changed() != nil: // it may well be the cause of any other failure
		a.failure = a.audit.changed()
	case unready && t.poor():
		return a, errUnformed
	case unready:
		a.failure = &Failure{Kind: Unjoined, Detail: err.Error()}
	case err != nil && panicked(err):
		a.failure = &Failure{Kind: Panic, Detail: protocolsStack(err.Error())}
	case err != nil:
		a.failure = &Failure{Kind: Rule, Detail: err.Error()}
	default:
		return a, a.read(j.scratch)
	}
	return a, nil
}

func panicked(err error) bool { return strings.Contains(err.Error(), "panic: ") }

// protocolsStack leaves out of a panic's stack the calls that caught it.
func protocolsStack(message string) string {
	head, _, _ := strings.Cut(message, "\ngoroutine ")
	_, stack, found := strings.Cut(message, "\npanic(")
	if lines := strings.SplitN(stack, "\n", 3); found && len(lines) == 3 {
		return head + "\n" + strings.TrimSpace(lines[2])
	}
	return message
}

// read judges a run that came to its end.
func (a *attempt) read(folder results.Folder) error {
	m, err := folder.ReadManifest()
	if err != nil {
		return err
	}
	a.failure = a.audit.wrong
	for _, warning := range m.Warnings {
		if strings.Contains(warning, record.WrongAnswersWarning) {
			a.failure = cmp.Or(a.failure, &Failure{Kind: Wrong, Detail: warning})
		} else if strings.Contains(warning, record.PhysicsWarning) {
			a.failure = cmp.Or(a.failure, &Failure{Kind: Physics, Detail: warning})
		}
	}
	a.failure = cmp.Or(a.failure, a.audit.unfinished())
	for _, name := range repeatedFiles {
		data, err := os.ReadFile(folder.Path(name))
		if err != nil {
			return err
		}
		a.files = append(a.files, data)
	}
	return nil
}

const unrepeatedCauses = "Look for the order of a map, a package variable, time.Now or a global random source."

func (a attempt) differs(b attempt) *Failure {
	if where := a.audit.differs(b.audit); where != "" {
		return &Failure{Kind: Unrepeated, Detail: where + "\n" + unrepeatedCauses}
	}
	for i, name := range repeatedFiles {
		if !bytes.Equal(a.files[i], b.files[i]) {
			return &Failure{Kind: Unrepeated, Detail: fmt.Sprintf("The peers sent the same messages both times, but %s differs.\n%s", name, unrepeatedCauses)}
		}
	}
	return nil
}
