package locaware

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/tests/simtest"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/catalogue"
)

// A role is one peer of a hand-made overlay.
type role struct {
	name       string
	gid, locID int
	// links names earlier roles.
	neighbours string
	files      []string
}

// A stage is a hand-made overlay whose messages are written down.
type stage struct {
	*simtest.Bed
	t     *testing.T
	roles []role
	trace strings.Builder
}

// An actor has its Gid and links set for it.
type actor struct{ *peer }

func (a actor) Start() { a.env.Ready() }

type actors struct{ *protocol }

func (a actors) NewPeer(env node.Env, content node.Message) node.Peer {
	return actor{a.protocol.NewPeer(env, content).(*peer)}
}

func newStage(t *testing.T, pr *protocol, delay func(from, to int) time.Duration, roles ...role) *stage {
	if delay == nil {
		delay = func(int, int) time.Duration { return 10 * time.Millisecond }
	}
	s := &stage{t: t, roles: roles}
	s.Bed = simtest.New(t, wire.Types(new(Family())), actors{pr}, simtest.Options{
		Peers: len(roles), Delay: delay, Connections: 16,
		Bootstrap: func(int) []int { return nil },
		LocID:     func(i int) int { return roles[i].locID },
		Content: func(i int) node.Message {
			var own library
			for _, name := range roles[i].files {
				own.Names = append(own.Names, catalogue.Split(name))
			}
			return own
		},
	})
	s.JoinAll()
	for _, r := range roles {
		s.at(r.name).gid = r.gid
	}
	for _, r := range roles {
		for other := range strings.FieldsSeq(r.neighbours) {
			s.at(r.name).overlay.Open(s.addr(other), nil, func(bool) {})
			s.Run(3 * time.Second)
		}
	}
	s.Watch = s.record
	return s
}

func (s *stage) number(name string) int {
	for i, r := range s.roles {
		if r.name == name {
			return i
		}
	}
	s.t.Fatalf("no role is called %s", name)
	return 0
}

func (s *stage) at(name string) *peer       { return s.Peer(s.number(name)).(actor).peer }
func (s *stage) addr(name string) node.Addr { return simtest.Addr(s.number(name)) }

// plant puts providers in a peer's index, oldest first.
func (s *stage) plant(at, name string, providers ...string) {
	p := s.at(at)
	for _, who := range providers {
		p.index.add(catalogue.Split(name), []provider{{s.addr(who), s.at(who).locID()}}, s.Now())
	}
	p.announceFilter()
	s.Run(time.Second)
}

func (s *stage) show(providers ...provider) (text string) {
	for _, p := range providers {
		text += fmt.Sprintf(" (%d, %s)", p.LocID, s.name(p.Addr))
	}
	return text
}

func (s *stage) name(a node.Addr) string { return s.roles[simtest.Index(a)].name }

func (s *stage) record(from, to int, message node.Message) {
	var text string
	switch m := message.(type) {
	case query:
		text = fmt.Sprintf("query %q", m.Words)
	case response:
		text = fmt.Sprintf("response %q%s", m.Name, s.show(m.Providers...))
	case filterUpdate:
		text = "filter"
	case downloadRequest:
		text = "download"
	case file:
		text = fmt.Sprintf("file of %d bytes", len(m.Data))
	default:
		return
	}
	fmt.Fprintf(&s.trace, "  %s -> %s %s\n", s.roles[from].name, s.roles[to].name, text)
}

// search runs a query to its end, and writes down the result and every index.
func (s *stage) search(who, text string) (node.Result, outcome) {
	fmt.Fprintf(&s.trace, "%s searches for %q\n", who, text)
	r := s.Await(s.Ask(s.number(who), text, wish{catalogue.Split(text)}))
	s.Run(time.Second)
	o, _ := r.Detail.(outcome)
	if r.Outcome == node.OK && r.Source == node.Remote {
		fmt.Fprintf(&s.trace, "  got it from %s: hops %d, cached %v\n", s.name(o.Provider), r.Hops, r.Cached)
	}
	for i, role := range s.roles {
		if a, up := s.Peer(i).(actor); up {
			for _, e := range a.index.entries {
				fmt.Fprintf(&s.trace, "  RI of %s: %q", role.name, e.name)
				for _, h := range e.hints {
					s.trace.WriteString(s.show(h.provider))
				}
				s.trace.WriteString("\n")
			}
		}
	}
	return r, o
}

func (s *stage) golden(name string) { simtest.Golden(s.t, name, s.trace.String()) }

// gidOf is the group of a filename or a query.
func gidOf(pr *protocol, text string) int { return (&peer{protocol: pr}).group(catalogue.Split(text)) }
