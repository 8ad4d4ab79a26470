package conformance

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A role names a peer in a case. The peers that go down get the last roles.
type role int

const (
	a role = iota
	b
	c
	d
	e
	f
)

func (r role) String() string { return string(rune('a' + r)) }

type (
	// A note is logged by its receiver.
	note struct {
		Text string
		Pad  []byte
	}
	// A numbered message is logged only if it is out of order, or the last.
	numbered struct {
		N, Of int
		Pad   []byte
	}
	// A blob's encoding is its bytes, their count and one byte for its type.
	blob struct{ Bytes []byte }
	// cast is a peer's content: its role, and the index of each role's peer.
	cast struct {
		Self  role
		Peers []int
	}
	// cue is a query's data: when it was scheduled.
	cue struct{ At time.Duration }
	// state is what a peer shows to Inspect.
	state struct {
		Log []string
		Now time.Duration
	}
)

// families have a variant for each case. Those named fetch have an origin.
func families() []node.Family {
	plain := node.Family{
		Name: "scripted", About: "cases of the conformance suite",
		Messages: []node.Message{note{}, numbered{}, blob{}, part{}},
		Payloads: []node.Message{cast{}, cue{}, state{}},
		New:      func(variant string) node.Protocol { return &protocol{Step: time.Second, name: variant} },
	}
	fetching := plain
	fetching.Name, fetching.Origin = "fetching", true
	for _, tc := range cases {
		if strings.HasPrefix(tc.name, "fetch") {
			fetching.Variants = append(fetching.Variants, tc.name)
		} else {
			plain.Variants = append(plain.Variants, tc.name)
		}
	}
	return []node.Family{plain, fetching}
}

type protocol struct {
	Step time.Duration `key:"step" min:"1ms" help:"the unit of a case's times"`
	name string
}

func (p *protocol) NewPeer(env node.Env, content node.Message) node.Peer {
	tc := cases[slices.IndexFunc(cases, func(tc testCase) bool { return tc.name == p.name })]
	return &peer{Env: env, cast: content.(cast), step: p.Step, script: tc.script}
}

func (p *protocol) NewScenario(w node.World) (node.Scenario, error) {
	_, duration, _ := w.Schedule()
	var stay, leave []int
	for i := range w.Peers() {
		up := true
		for at := time.Duration(0); at < duration; at += p.Step / 2 {
			up = up && w.Up(i, at)
		}
		if up {
			stay = append(stay, i)
		} else {
			leave = append(leave, i)
		}
	}
	return &scenario{protocol: p, world: w, seen: facts{}, peers: append(stay, leave...), logs: map[role][]string{}}, nil
}

// An act is done by one peer, on its first query from a time on. Times are in
// steps from the start of measurement, and a window is one step long.
type act struct {
	at  float64
	who role
	do  func(p *peer)
}

type peer struct {
	node.Env
	cast
	step   time.Duration
	script []act
	// asked is the time of the last query, in steps.
	asked  *float64
	log    []string
	next   int
	onStop func()
	parts  arrivals
}

func (p *peer) logf(format string, args ...any) { p.log = append(p.log, fmt.Sprintf(format, args...)) }

// addr relies on the peers having consecutive addresses.
func (p *peer) addr(r role) node.Addr {
	return p.Addr() - node.Addr(p.Peers[p.Self]) + node.Addr(p.Peers[r])
}

func (p *peer) name(addr node.Addr) string {
	for r := range role(len(p.Peers)) {
		if p.addr(r) == addr {
			return r.String()
		}
	}
	return "nobody"
}

func (p *peer) Start() {
	p.Ready()
	p.Ready()
}

func (p *peer) Stop() {
	if p.onStop != nil {
		p.onStop()
	}
}

// Query does the acts that have come due, and then finishes twice.
func (p *peer) Query(q node.Query) {
	now := float64(q.Data.(cue).At) / float64(p.step)
	for _, act := range p.script {
		if act.who == p.Self && p.asked != nil && *p.asked < act.at && act.at <= now {
			act.do(p)
		}
	}
	p.asked = &now
	p.Finish(q.ID, node.Result{Source: node.Remote, Cached: true, Hops: 3})
	p.Finish(q.ID, node.Result{Outcome: node.NotFound})
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case note:
		p.logf("%s from %s", m.Text, p.name(from))
	case blob:
		p.logf("%d bytes from %s", len(m.Bytes), p.name(from))
	case part:
		p.receivePart(m)
	case numbered:
		if m.N != p.next {
			p.logf("message %d came in place of %d", m.N, p.next)
		}
		if p.next = m.N + 1; p.next == m.Of {
			p.logf("all %d from %s", m.Of, p.name(from))
		}
	}
}

func (p *peer) Undeliverable(to node.Addr, m node.Message) {
	if m, ok := m.(note); ok {
		p.logf("%s returned from %s", m.Text, p.name(to))
		return
	}
	p.logf("a %T returned from %s", m, p.name(to))
}

func (p *peer) Inspect() node.Message { return state{Log: slices.Clone(p.log), Now: p.Now()} }

type scenario struct {
	*protocol
	world node.World
	seen  facts
	// peers holds the index of each role's peer.
	peers  []int
	window int
	// logs and inspected are from the last window.
	logs      map[role][]string
	inspected time.Duration
}

func (s *scenario) Content(peer int) node.Message {
	return cast{Self: role(slices.Index(s.peers, peer)), Peers: s.peers}
}

func (s *scenario) Ask(arrival node.Arrival) (string, node.Message) { return "cue", cue{arrival.At} }

func (s *scenario) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {
}

// Metrics writes down all that a span shows.
func (s *scenario) Metrics(span node.Span) map[string]float64 {
	when := fmt.Sprint("window ", s.window)
	if span.Whole() {
		when = "whole run"
	}
	s.seen.setf(when+": sent", "%v notes, %v numbered, %v blobs, %v probes", span.Sent(note{}), span.Sent(numbered{}), span.Sent(blob{}), span.Sent(nil))
	s.seen.setf(when+": counted", "%v, by peer %v", span.Sum("things"), span.ByPeer("things"))
	s.seen.setf(when+": origin", "%v requests, %v bytes", span.Sum("origin_requests"), span.Sum("origin_bytes"))
	if span.Whole() {
		data, _ := json.Marshal(s.seen)
		_ = os.WriteFile(os.Getenv(factsFile), data, 0o644) // the test misses the file
		return nil
	}
	for r := range role(len(s.peers)) {
		now, up := span.States()[s.peers[r]].(state)
		s.seen.setf(fmt.Sprintf("%s: %s is up", when, r), "%t", up)
		// Things that happen at about the same time may do so in any order.
		news := slices.Sorted(slices.Values(now.Log[min(len(s.logs[r]), len(now.Log)):]))
		if len(news) > 0 {
			s.seen.setf(fmt.Sprintf("%s: %s saw", when, r), "%s", strings.Join(news, "; "))
		}
		s.logs[r] = now.Log
		if r == a {
			s.seen.setf(when+": inspected a step after the last", "%t", s.window == 0 || now.Now-s.inspected == s.Step)
			s.inspected = now.Now
		}
	}
	for r := range role(len(s.peers)) {
		s.seen.setf(r.String()+": index and locId", "%d, %d", s.peers[r], s.world.LocID(s.peers[r]))
	}
	s.window++
	return nil
}
