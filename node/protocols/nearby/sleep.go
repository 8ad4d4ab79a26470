package nearby

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A session is the environment of the ring and the circle, from a start or a wake
// until the box sleeps. What they have set going ends with it.
type session struct {
	node.Env
	over bool
}

func (s *session) After(d time.Duration, f func()) node.Timer {
	return s.Env.After(d, func() {
		if !s.over {
			f()
		}
	})
}

func (s *session) Probe(to node.Addr, done func(time.Duration, bool)) {
	s.Env.Probe(to, func(rtt time.Duration, ok bool) {
		if !s.over {
			done(rtt, ok)
		}
	})
}

// Sleep leaves in good order, so that nobody waits for a box that is asleep.
func (p *peer) Sleep() {
	p.Stop()
	p.session.over = true
}

// Wake joins anew. Once in a circle, the peer announces all that it has kept.
func (p *peer) Wake() {
	p.session.over = true
	p.reset()
	p.store.each(func(_ string, h *holding) { h.indexedAt = p.self })
	p.departed = []departure{{addr: p.self}}
	p.Start()
}

func (p *trackerPeer) Sleep() { p.Stop() }

func (p *trackerPeer) Wake() {
	var out outbox
	self := p.uplink.self()
	p.store.each(func(key string, h *holding) {
		self.Keeps = h.original
		out.add(p.env.Server(), change{Key: key, Size: h.size, Holder: self})
	})
	out.send(p.env, 0)
}
