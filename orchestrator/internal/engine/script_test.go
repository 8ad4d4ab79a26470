package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/setuptest"
)

type call struct {
	at time.Duration
	f  func()
}

// A stub is all that a script talks to, and logs what it is told. Its peers
// join and answer at once, unless they are slow.
type stub struct {
	script   *Script
	log      []string
	calls    []call
	arrivals []node.Arrival
	slow     bool
	outcome  node.Outcome
}

func (s *stub) say(format string, args ...any) { s.log = append(s.log, fmt.Sprintf(format, args...)) }

// A loader has data for each odd peer.
type loader struct{ node.Scenario }

func (loader) Content(int) node.Message { return nil }

func (loader) Load(peer int) node.Message {
	if peer%2 == 0 {
		return nil
	}
	return setuptest.Data{N: int64(peer)}
}

func (s *stub) Await(stage *Stage) error {
	for task := range stage.Tasks {
		stage.Begin(task)
	}
	if stage.Done < stage.Tasks {
		return stage.Stalled(stage.Tasks)
	}
	return nil
}

func (s *stub) Start(peer int) {
	bootstrap, _ := s.script.Admit(peer, 0)
	if s.say("start %d knowing %d", peer, len(bootstrap)); !s.slow {
		s.script.Ready(peer)
	}
}

func (s *stub) Ask(peer int, q node.Query) {
	s.say("ask %d for %v", peer, q.Data)
	s.script.Finished(peer, q.ID, node.Result{Outcome: s.outcome})
}

func (s *stub) Sample(i Interval) {
	s.say("sample %v", i)
	s.script.Sampled(i, nil)
}

func (s *stub) Begin(a node.Arrival, up bool) node.Query {
	if !up {
		s.say("%d is down", a.Peer)
	}
	return node.Query{ID: 100, Data: setuptest.Data{N: a.At.Milliseconds()}}
}

func (s *stub) Next() (a node.Arrival, ok bool, err error) {
	if ok = len(s.arrivals) > 0; ok {
		a, s.arrivals = s.arrivals[0], s.arrivals[1:]
	}
	return a, ok, nil
}

func (s *stub) At(at time.Duration, f func())                  { s.calls = append(s.calls, call{at, f}) }
func (s *stub) Stop(e schedule.Event)                          { s.say("%s %d", e.Kind, e.Peer) }
func (s *stub) Partition(sides []int)                          { s.say("partition %d", len(sides)) }
func (s *stub) SetLink(peer int, _ network.Link)               { s.say("set %d", peer) }
func (s *stub) Fail(cause error)                               { s.say("fail: %v", cause) }
func (s *stub) Energy(start time.Duration, _ []record.Reading) { s.say("energy %v", start) }
func (s *stub) Finish(int, node.QueryID, node.Result)          {}
func (s *stub) Event(schedule.Event)                           {}
func (s *stub) Phase(string, int)                              {}
func (s *stub) Step(int)                                       {}

func newStub(t *testing.T, sets ...string) *stub {
	s := &stub{}
	setup, world := setuptest.New(t, loader{}, sets...)
	s.script = NewScript(setup, world, s, s, s)
	return s
}

func (s *stub) expect(t *testing.T, err error, want string) {
	t.Helper()
	if err != nil {
		s.say("error: %v", err)
	}
	if got := strings.Join(s.log, "; "); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	s.log = nil
}

func (s *stub) measure(arrivals ...node.Arrival) {
	s.arrivals = arrivals
	for s.script.Measure(0, s); len(s.calls) > 0; {
		slices.SortStableFunc(s.calls, func(a, b call) int { return cmp.Compare(a.at, b.at) })
		next := s.calls[0]
		s.calls = s.calls[1:]
		next.f()
	}
}

func TestARunFromStartToEnd(t *testing.T) {
	s := newStub(t, "peers=4", "duration=2500ms", "window=2s", "events=[{at: 500ms, join: 25%}, {at: 1200ms, partition: [50%]}, {at: 1400ms, heal: true}]")
	s.expect(t, s.script.Join(), "start 0 knowing 0; start 1 knowing 1; start 2 knowing 2")
	// Peer 3 is down at first, so peer 0 loads its data.
	s.expect(t, s.script.Load(), "ask 1 for {1}; ask 0 for {3}")
	s.measure(node.Arrival{At: -time.Second, Peer: 1}, node.Arrival{At: 400 * time.Millisecond, Peer: 3}, node.Arrival{At: 600 * time.Millisecond, Peer: 3})
	s.expect(t, nil, "ask 1 for {-1000}; sample {0s 0s -1 true}; 3 is down; start 3 knowing 3; ask 3 for {600}; "+
		"sample {0s 1s 0 false}; energy 0s; partition 4; partition 0; sample {1s 2s 0 true}; energy 1s; sample {2s 2.5s 1 true}; energy 2s")
}

func TestAPeerIsNotAskedUntilItHasJoinedAgain(t *testing.T) {
	s := newStub(t, "peers=2", "duration=1s", "events=[{at: 100ms, crash: 100%}, {at: 200ms, join: 100%}]")
	s.expect(t, s.script.Join(), "start 0 knowing 0; start 1 knowing 1")
	s.slow = true
	s.measure(node.Arrival{At: 300 * time.Millisecond, Peer: 1})
	s.expect(t, nil, "sample {0s 0s -1 true}; crash 0; crash 1; start 0 knowing 0; 1 is down; sample {0s 1s 0 true}; energy 0s")
}

func TestNewcomersToAnEmptyOverlayWaitForItsFounder(t *testing.T) {
	s := newStub(t, "peers=3", "duration=1s", "events=[{at: 100ms, crash: 100%}, {at: 200ms, join: 100%}]")
	s.expect(t, s.script.Join(), "start 0 knowing 0; start 1 knowing 1; start 2 knowing 2")
	s.slow = true
	s.At(300*time.Millisecond, func() { s.script.Ready(0) })
	s.measure()
	s.expect(t, nil, "sample {0s 0s -1 true}; crash 0; crash 1; crash 2; start 0 knowing 0; start 1 knowing 1; start 2 knowing 1; sample {0s 1s 0 true}; energy 0s")
}

func TestAJoinOrLoadThatFailsEndsTheRun(t *testing.T) {
	s := newStub(t, "peers=2")
	s.slow, s.outcome = true, node.NotFound
	s.expect(t, s.script.Join(), "start 0 knowing 0; error: 1 peers did not join within 2m0s; if the links are slow or lossy, raise send_timeout and the protocol's own timeouts")
	s.expect(t, s.script.Load(), "ask 1 for {1}; fail: peer 1 could not load its data into the overlay")
}
