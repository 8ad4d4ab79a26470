package rulebook

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

type parcel struct{ Body []byte }

// A stub is the protocol, its peer and the driver, and logs what reaches each.
type stub struct {
	node.Protocol
	node.Peer
	env      Env
	rules    Rules
	counters Counters
	log      []string
	timers   []func()
}

func (s *stub) say(format string, args ...any) { s.log = append(s.log, fmt.Sprintf(format, args...)) }

func (s *stub) NewPeer(node.Env, node.Message) node.Peer { return s }
func (s *stub) Query(node.Query)                         {}
func (s *stub) Receive(from node.Addr, _ node.Message)   { s.say("receive from %d", from) }

func (s *stub) Now() time.Duration                              { return time.Minute }
func (s *stub) Send(to node.Addr, _ node.Message, size int)     { s.say("send %d bytes to %d", size, to) }
func (s *stub) Probe(to node.Addr, _ func(time.Duration, bool)) { s.say("probe %d", to) }
func (s *stub) Fetch(_ string, done func(node.Answer, error)) {
	done(node.Answer{Body: []byte("four")}, nil)
}
func (s *stub) Extended(id node.QueryID) { s.say("extended %d", id) }
func (s *stub) Ready()                   { s.say("ready") }
func (s *stub) Broke(rule error)         { s.say("broke: %v", rule) }

func (s *stub) After(_ time.Duration, f func()) node.Timer {
	s.timers = append(s.timers, f)
	return nil
}

func (s *stub) Finished(id node.QueryID, r node.Result, _ time.Duration) {
	s.say("finished %d at %v with %v", id, r.Answered, r.Answer)
}

// newStub is the peer at address 1.
func newStub(t *testing.T) *stub {
	codec, err := wire.NewCodec([]node.Message{parcel{}})
	if err != nil {
		t.Fatal(err)
	}
	s := &stub{rules: Rules{Codec: codec, MaxMessage: 10, Origin: true}}
	s.counters = s.rules.NewCounters()
	s.env.NewPeer(s, nil, Identity{Addr: 1}, &s.rules, &s.counters, s)
	return s
}

func (s *stub) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(s.log, want) {
		t.Errorf("got  %q\nwant %q", s.log, want)
	}
	s.log = nil
}

func TestOnlyWhatLeavesThePeerIsCounted(t *testing.T) {
	s := newStub(t)
	s.env.Send(1, parcel{})
	s.env.Probe(1, func(rtt time.Duration, ok bool) { s.say("rtt %v %v", rtt, ok) })
	s.env.Send(2, parcel{make([]byte, 8)})
	s.env.Send(2, parcel{make([]byte, 9)})
	s.env.Send(2, "text")
	s.env.Probe(2, nil)
	s.env.Fetch("key", func(node.Answer, error) {})
	s.env.Count("hits", 2)
	s.env.Count("hits", 0.5)
	s.expect(t, "send 10 bytes to 2", "broke: Env.Send: a rulebook.parcel of 11 bytes is over the limit of 10",
		"broke: Env.Send: type string is not in the family's Messages or Payloads", "probe 2")
	for _, f := range s.timers {
		f()
	}
	s.expect(t, "receive from 1", "rtt 0s true")
	want := control.Report{
		Sent:   []control.Count{{Name: "parcel", N: 1}, {Name: "probe", N: 1}},
		Counts: []control.Count{{Name: "origin_requests", N: 1}, {Name: "origin_bytes", N: 4}, {Name: "hits", N: 2.5}},
	}
	for _, want := range []control.Report{want, {}} {
		if got := s.rules.Report(&s.counters); !reflect.DeepEqual(got, want) {
			t.Errorf("the report is %+v, want %+v", got, want)
		}
	}
}

func TestOnlyTheFirstReadyAndFinishCount(t *testing.T) {
	s := newStub(t)
	answer := &node.Answer{Body: []byte("body"), Tag: "tag"}
	s.env.Ask(node.Query{ID: 7})
	for range 2 {
		s.env.Ready()
		s.env.Extend(7)
		s.env.Finish(7, node.Result{Answer: answer})
		s.env.Finish(8, node.Result{})
	}
	s.expect(t, "ready", "extended 7", "finished 7 at 1m0s with &{[] tag  0s false}")
	if len(answer.Body) == 0 {
		t.Error("the peer's own answer lost its body")
	}
}

func TestUnfinishedQueriesAreForgotten(t *testing.T) {
	s := newStub(t)
	for id := range node.QueryID(5 * askedKept) {
		s.env.Ask(node.Query{ID: id})
	}
	s.env.Finish(0, node.Result{})
	s.env.Finish(4*askedKept-1, node.Result{})
	s.expect(t, fmt.Sprintf("finished %d at 1m0s with <nil>", 4*askedKept-1))
}
