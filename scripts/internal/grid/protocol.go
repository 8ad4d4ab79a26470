package main

import (
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/node"
)

// families do nothing but move answers of one size: from a peer across the middle
// link, or from the origin. So both engines move the same bytes between the same
// peers at the same times, and no race in an overlay adds to their difference.
func families() []node.Family {
	newProtocol := func(variant string) node.Protocol { return &protocol{fromOrigin: variant == "tcp"} }
	return []node.Family{
		{Name: "from-peer", Variants: []string{"quic"}, New: newProtocol, Messages: []node.Message{request{}, answer{}}, Payloads: []node.Message{target{}}},
		{Name: "from-origin", Variants: []string{"tcp"}, New: newProtocol, Origin: true, Payloads: []node.Message{target{}}},
	}
}

type (
	// A target is the peer to ask, as its number less the asker's.
	target  struct{ Offset int }
	request struct{ ID node.QueryID }
	answer  struct {
		ID   node.QueryID
		Body []byte
	}
)

type protocol struct {
	Size       int `key:"size" min:"0" help:"bytes of an answer"`
	fromOrigin bool
}

func (p *protocol) NewPeer(env node.Env, _ node.Message) node.Peer {
	return &peer{Env: env, protocol: p}
}

func (p *protocol) NewScenario(w node.World) (node.Scenario, error) {
	return &scenario{w, w.Rand("targets")}, nil
}

type peer struct {
	node.Env
	*protocol
}

func (p *peer) Start() { p.Ready() }

func (p *peer) Query(q node.Query) {
	if !p.fromOrigin {
		p.Send(p.Addr()+node.Addr(q.Data.(target).Offset), request{q.ID})
		return
	}
	p.Fetch(q.Text, func(_ node.Answer, err error) {
		if err != nil {
			p.Finish(q.ID, node.Result{Outcome: node.NotFound})
			return
		}
		p.Finish(q.ID, node.Result{Source: node.Origin, Hops: 1})
	})
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case request:
		p.Send(from, answer{m.ID, make([]byte, p.Size)})
	case answer:
		p.Finish(m.ID, node.Result{Source: node.Remote, Hops: 1})
	}
}

// Undeliverable leaves the query to time out.
func (*peer) Undeliverable(node.Addr, node.Message) {}
func (*peer) Stop()                                 {}

type scenario struct {
	world node.World
	rng   *rand.Rand
}

func (s *scenario) Ask(a node.Arrival) (string, node.Message) {
	var across []int
	for other := range s.world.Peers() {
		if other != a.Peer && s.world.RTT(a.Peer, other) > 2*middleDelay {
			across = append(across, other)
		}
	}
	other := across[s.rng.IntN(len(across))]
	return strconv.Itoa(other), target{other - a.Peer}
}

func (*scenario) Content(int) node.Message             { return nil }
func (*scenario) Metrics(node.Span) map[string]float64 { return nil }

func (*scenario) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {}
