package rulebook

import (
	"errors"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// A peer that passes one of these limits is taken to be in an endless loop.
const (
	// maxActs bounds the messages, probes, fetches and timers of one event.
	maxActs = 1_000_000
	// maxChain bounds the calls that follow from one another with no delay.
	maxChain = 1_000_000
	// noDelay is the longest wait that counts as none.
	noDelay = time.Microsecond
	// Patience is how long an engine lets one event take, on the wall's clock.
	Patience = 10 * time.Second
)

// ErrStuck is in every error of [Stuck].
var ErrStuck = errors.New("a method or callback has not returned")

// Stuck is the broken rule of a peer that has spent so long on one event.
func Stuck(took time.Duration) error {
	return fmt.Errorf("%w after %v; it must handle one event, and neither loop nor block", ErrStuck, took)
}

// NextEvent is called by an engine before each event of any peer.
func (r *Rules) NextEvent() { r.acts = 0 }

// act counts one act of the present event. Past the limit it panics, since
// nothing else gets a peer out of its loop.
func (e *Env) act() {
	if e.rules.acts++; e.rules.acts > maxActs {
		rule := fmt.Errorf("one event made over %d calls of Env.Send, After, Probe and Fetch, so it is taken for an endless loop", maxActs)
		e.driver.Broke(rule)
		panic(rule)
	}
}

func (e *Env) After(d time.Duration, f func()) node.Timer {
	e.act()
	if f == nil {
		e.broke("Env.After: the function is nil")
		f = func() {}
	}
	if d > noDelay {
		return e.driver.After(d, f)
	}
	chain := e.chain
	if chain == nil {
		chain = new(int)
	}
	if *chain++; *chain == maxChain {
		e.broke("Env.After: %d timers with no delay, or messages to itself, followed from one another, so time could not move on; let one of them wait", maxChain)
	}
	return e.driver.After(max(d, 0), func() {
		e.chain = chain
		f()
		e.chain = nil
	})
}

// checkResult gives the rule that a result breaks, if any.
func (e *Env) checkResult(r node.Result, started time.Duration) error {
	switch now := e.Now(); {
	case r.Outcome > node.Timeout:
		return fmt.Errorf("Result.Outcome is %d; it must be node.OK, node.NotFound or node.Timeout", r.Outcome)
	case r.Source > node.Edge:
		return fmt.Errorf("Result.Source is %d; it must be node.Local, node.Remote, node.Origin or node.Edge", r.Source)
	case r.Hops < 0 && r.Outcome == node.OK:
		return fmt.Errorf("Result.Hops is %d; it must not be below zero", r.Hops)
	case r.Answered < started || r.Answered > now:
		return fmt.Errorf("Result.Answered is %v; it must be zero, or a reading of Env.Now between the query's start, %v, and now, %v", r.Answered, started, now)
	}
	return Listed(e.rules.Codec, "Result.Detail", r.Detail)
}

// Listed checks that a value is nil, or could travel between a real peer and the
// orchestrator. field says where the value came from.
func Listed(codec *wire.Codec, field string, m node.Message) error {
	if m == nil {
		return nil
	}
	if _, err := codec.Size(m); err != nil {
		return fmt.Errorf("%s: %w", field, err)
	}
	return nil
}

func (e *Env) broke(format string, args ...any) { e.driver.Broke(fmt.Errorf(format, args...)) }
