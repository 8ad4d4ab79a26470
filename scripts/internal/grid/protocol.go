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
		{Name: "from-peer", Variants: []string{"quic"}, New: newProtocol, Messages: []node.Message{request{}, answer{}, greeting{}}, Payloads: []node.Message{target{}, partners{}}},
		{Name: "from-origin", Variants: []string{"tcp"}, New: newProtocol, Origin: true, Payloads: []node.Message{target{}}},
	}
}

type (
	// A target is the peer to ask, as its number less the asker's.
	target struct{ Offset int }
	// partners are the peers to greet, in the same form, and when.
	partners struct {
		Offsets []int
		At      []time.Duration
	}
	greeting struct{}
	request  struct{ ID node.QueryID }
	answer   struct {
		ID   node.QueryID
		Body []byte
	}
)

type protocol struct {
	Size       int  `key:"size" min:"0" help:"bytes of an answer"`
	Connect    bool `key:"connect" help:"open all connections before the warm-up"`
	fromOrigin bool
}

func (p *protocol) NewPeer(env node.Env, _ node.Message) node.Peer {
	return &peer{Env: env, protocol: p}
}

func (p *protocol) NewScenario(w node.World) (node.Scenario, error) {
	return &scenario{w, w.Rand("targets"), p.Connect}, nil
}

type peer struct {
	node.Env
	*protocol
}

func (p *peer) Start() { p.Ready() }

func (p *peer) Query(q node.Query) {
	if all, loading := q.Data.(partners); loading {
		for i, offset := range all.Offsets {
			p.After(all.At[i], func() { p.Send(p.Addr()+node.Addr(offset), greeting{}) })
		}
		p.After(peers*peers*greetingGap, func() { p.Finish(q.ID, node.Result{}) })
		return
	}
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
	world   node.World
	rng     *rand.Rand
	connect bool
}

// across gives the peers on the other side of the middle link.
func (s *scenario) across(peer int) (others []int) {
	for other := range s.world.Peers() {
		if other != peer && s.world.RTT(peer, other) > 2*middleDelay {
			others = append(others, other)
		}
	}
	return others
}

const greetingGap = 50 * time.Millisecond

// Load opens the connections one by one. If all handshakes met on a slow core
// link, their backlog would decide the whole of a short run.
func (s *scenario) Load(peer int) node.Message {
	if !s.connect {
		return nil
	}
	var all partners
	for _, other := range s.across(peer) {
		if other > peer {
			all.Offsets, all.At = append(all.Offsets, other-peer), append(all.At, time.Duration(peer*peers+other)*greetingGap)
		}
	}
	return all
}

func (s *scenario) Ask(a node.Arrival) (string, node.Message) {
	across := s.across(a.Peer)
	other := across[s.rng.IntN(len(across))]
	return strconv.Itoa(other), target{other - a.Peer}
}

func (*scenario) Content(int) node.Message             { return nil }
func (*scenario) Metrics(node.Span) map[string]float64 { return nil }

func (*scenario) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {}
