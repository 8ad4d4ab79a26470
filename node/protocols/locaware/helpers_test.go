package locaware

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/catalogue"
	"github.com/peerbed/peerbed/node/nodetest"
)

// A role is one peer of a hand-made overlay.
type role struct {
	name       string
	gid, locID int
	// links names earlier roles.
	neighbours string
	files      []string
}

// A stage is a hand-made overlay.
type stage struct {
	*nodetest.Net
	t     *testing.T
	roles []role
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
	s.Net = nodetest.New(t, Family(), actors{pr}, nodetest.Options{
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
	for i, r := range roles {
		s.SetName(i, r.name)
		s.at(r.name).gid = r.gid
	}
	for _, r := range roles {
		for other := range strings.FieldsSeq(r.neighbours) {
			s.at(r.name).overlay.Open(s.addr(other), nil, func(bool) {})
			s.Run(3 * time.Second)
		}
	}
	return s
}

func (s *stage) at(name string) *peer       { return s.Peer(s.Named(name)).(actor).peer }
func (s *stage) addr(name string) node.Addr { return nodetest.Addr(s.Named(name)) }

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

func (s *stage) name(a node.Addr) string { return s.Name(nodetest.Index(a)) }

func (s *stage) describe(message node.Message) string {
	switch m := message.(type) {
	case query:
		return fmt.Sprintf("query %q", m.Words)
	case response:
		return fmt.Sprintf("response %q%s", m.Name, s.show(m.Providers...))
	case filterUpdate:
		return "filter"
	case downloadRequest:
		return "download"
	case file:
		return fmt.Sprintf("file of %d bytes", len(m.Data))
	}
	return ""
}

// search runs a query to its end, and traces the result and every index.
func (s *stage) search(who, text string) (node.Result, outcome) {
	r := s.Await(s.Ask(s.Named(who), text, wish{catalogue.Split(text)}))
	s.Run(time.Second)
	o, _ := r.Detail.(outcome)
	if r.Outcome == node.OK && r.Source == node.Remote {
		s.Logf("got it from %s: hops %d, cached %v", s.name(o.Provider), r.Hops, r.Cached)
	}
	for _, i := range s.Live() {
		for _, e := range s.at(s.Name(i)).index.entries {
			var providers string
			for _, h := range e.hints {
				providers += s.show(h.provider)
			}
			s.Logf("RI of %s: %q%s", s.Name(i), e.name, providers)
		}
	}
	return r, o
}

func (s *stage) play(path string) {
	s.Play(path, nodetest.Script{Describe: s.describe, Commands: map[string]func([]string){
		"search": func(args []string) { s.search(args[0], strings.Join(args[1:], " ")) },
	}})
}

// gidOf is the group of a filename or a query.
func gidOf(pr *protocol, text string) int { return (&peer{protocol: pr}).group(catalogue.Split(text)) }
