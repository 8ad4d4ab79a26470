// Package engine holds the script of a run, and the interface of the engines
// that it drives.
//
// The [Script] decides what happens: who joins when and through whom, what is
// loaded, which peer is asked what, who crashes, and when the meters are read.
// It does no I/O and has no clock. An [Engine] carries that out, in virtual
// time (package sim) or on real sockets (package emu), and tells the script
// what the peers did. Both belong to one goroutine.
package engine

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// An Engine runs the peers. Its times run from the start of measurement.
type Engine interface {
	// Await begins all of a stage's tasks, at its own pace, and returns when
	// they are done.
	Await(stage *Stage) error
	// At calls f at a time, or as soon as it can if that has passed.
	At(at time.Duration, f func())
	// Soon calls f once the present call has returned, since no peer may be called from within another's call.
	Soon(f func())

	// Start brings up a peer that is down. Once the peer knows its locId, the
	// engine starts its protocol with what [Script.Admit] gives.
	Start(peer int)
	Ask(peer int, q node.Query)
	// Stop carries out a crash or a leave.
	Stop(event schedule.Event)
	// Suspend puts a peer that has joined to sleep, with its memory; see
	// [node.Sleeper]. Only Resume or a crash follows.
	Suspend(peer int)
	Resume(peer int, bootstrap []node.Addr)
	// Partition keeps peers on different sides apart. Nil heals.
	Partition(sides []int)
	// SetLink changes a peer's access link, whether the peer is up or down.
	SetLink(peer int, link network.Link)
	// Sample reads every peer's meter, and hands the readings to [Script.Sampled].
	Sample(interval Interval)

	// Fail ends the run.
	Fail(cause error)
}

// A Recorder hears what the script did; see [record.Recorder].
type Recorder interface {
	Begin(a node.Arrival, up bool) node.Query
	Finish(peer int, id node.QueryID, r node.Result)
	Event(e schedule.Event)
	Energy(start time.Duration, readings []record.Reading)
}

// Progress shows the user how far a phase has come.
type Progress interface {
	Phase(name string, steps int)
	Step(done int)
}

// An Interval is the time that one row of energy.csv covers.
type Interval struct {
	Start, End time.Duration
	// Window holds the interval, or is [Warmup].
	Window int
	// EndsWindow says that the window ends with the interval.
	EndsWindow bool
}

// Warmup stands for the window of all that comes before the measurement. What
// is counted in it is dropped.
const Warmup = -1

// A Stage is some tasks that must all be done before the run goes on.
type Stage struct {
	// Verb says what a peer does in its task, as in "3 peers did not join".
	Verb string
	// Tasks is their number, and Begin begins one. Done counts those that have ended.
	Tasks, Done int
	Begin       func(task int)
	// Joining says that the tasks are joins, too many of which would overload a real host.
	Joining bool
	// Patience is how long the stage may go without a task ending, on the engine's clock.
	Patience time.Duration
}

// Unready is the error of a run whose peers did not join or load their data.
type Unready struct{ error }

// Stalled is the error of a stage that has run out of patience with so many tasks begun.
func (s *Stage) Stalled(begun int) error {
	return Unready{fmt.Errorf("%d peers did not %s within %v; if the links are slow or lossy, raise send_timeout and the protocol's own timeouts", begun-s.Done, s.Verb, s.Patience)}
}

// A Run is what an engine is given.
type Run struct {
	Setup    *setup.Setup
	World    *setup.World
	Arrivals Arrivals
	Recorder *record.Recorder
	Progress *progress.Printer
}

// Script gives the run's script, for an engine.
func (r Run) Script(e Engine) *Script { return NewScript(r.Setup, r.World, e, r.Recorder, r.Progress) }
