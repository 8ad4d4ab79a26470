package engine

import (
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

func (s *stub) Soon(f func())    { s.At(0, f) }
func (s *stub) Suspend(peer int) { s.say("suspend %d", peer) }

func (s *stub) Resume(peer int, bootstrap []node.Addr) {
	s.say("resume %d knowing %d", peer, len(bootstrap))
}

func TestASleepingBoxWakesForItsUser(t *testing.T) {
	const ms = time.Millisecond
	for keep, want := range map[string]string{
		"true":  "suspend 1; resume 1 knowing 1; ask 1 for {200}; suspend 1; crash 1; 1 is down",
		"false": "leave 1; start 1 knowing 1; ask 1 for {200}; leave 1; 1 is down",
	} {
		s := newStub(t, "peers=2", "duration=1s", "sleep.keep_cache="+keep)
		s.expect(t, s.script.Join(), "start 0 knowing 0; start 1 knowing 1")
		for i, kind := range []string{schedule.Sleep, schedule.Wake, schedule.Sleep, schedule.Leave} {
			s.script.setup.Timeline.List = append(s.script.setup.Timeline.List, schedule.Event{At: time.Duration(i+1) * 100 * ms, Kind: kind, Peer: 1})
		}
		s.measure(node.Arrival{At: 200 * ms, Peer: 1}, node.Arrival{At: 500 * ms, Peer: 1})
		s.expect(t, nil, "sample {0s 0s -1 true}; "+want+"; sample {0s 1s 0 true}; energy 0s")
	}
}
