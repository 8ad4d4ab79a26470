package nearby

import (
	"maps"
	"slices"

	"github.com/peerbed/peerbed/node"
)

const (
	// The tracker lists at most maxTracked chunks, and maxTrackedHolders for each.
	maxTracked, maxTrackedHolders = 1 << 26, 64
)

// A trackerPeer asks one server who holds a chunk. It has nearby's cache, planner and
// stripes, so the two differ only in where the index is and in which connections are open.
type trackerPeer struct {
	exchange
	store  *store
	uplink uplink
}

func (c *trackerParams) NewFetchPeer(env node.FetchEnv) node.Peer {
	p := &trackerPeer{uplink: uplink{env: env, partner: env.Server}}
	p.exchange = newExchange(env, p, c.OriginAfter)
	p.store = newStore(env, c.Copies, func(key string, _ *holding) { p.update(removal(key, env.Addr())) })
	return p
}

// Start has the tracker forget what an earlier life of this peer held.
func (p *trackerPeer) Start() {
	p.env.Send(p.env.Server(), trackerReset{})
	p.uplink.measure(p.env.Ready)
}

func (p *trackerPeer) Stop() { p.env.Send(p.env.Server(), trackerReset{}) }

func (p *trackerPeer) Receive(from node.Addr, m node.Message) {
	if reply, ok := m.(lookupReply); ok {
		p.follow(reply.Key, reply.Asker.Since, reply.Plan)
	} else if !p.receive(from, m) {
		p.uplink.receive(from, m)
	}
}

func (p *trackerPeer) Undeliverable(node.Addr, node.Message) {}

func (p *trackerPeer) locate(r *retrieval, wanted span) {
	p.env.Send(p.env.Server(), newLookup(r, wanted, p.uplink.self()))
}

func (p *trackerPeer) retrieved(r *retrieval, a *node.Answer) {
	if c, needed := p.store.keep(r, a, p.uplink.self()); needed {
		p.update(c)
	}
}

func (p *trackerPeer) update(c change) {
	p.env.Send(p.env.Server(), indexUpdate{Changes: []change{c}})
}

func (p *trackerPeer) used(key string)          { p.store.used(key) }
func (p *trackerPeer) mayUpload(bytes int) bool { return p.uplink.book(bytes, p.originAfter) }

// A trackerReset says that its sender holds nothing.
type trackerReset struct{}

// A trackerServer has the whole index, and no cache.
type trackerServer struct {
	env     node.Env
	stripes int
	index   index
	uplink  uplink
	// held lists each peer's chunks, so that a peer is quickly forgotten.
	held map[node.Addr]map[string]struct{}
}

func (c *trackerParams) ServerCache(_ int, size int64) (server, peer int64) { return 0, size }

func (c *trackerParams) NewServer(env node.FetchEnv) node.Peer {
	return &trackerServer{
		env: env, stripes: c.Stripes, index: newIndex(maxTracked, maxTrackedHolders),
		uplink: uplink{env: env}, held: map[node.Addr]map[string]struct{}{},
	}
}

func (s *trackerServer) Start()           { s.env.Ready() }
func (s *trackerServer) Stop()            {}
func (s *trackerServer) Query(node.Query) {}

func (s *trackerServer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case lookup:
		s.onLookup(from, m)
	case indexUpdate:
		for _, c := range m.Changes {
			s.apply(c)
		}
	case trackerReset:
		s.forget(from)
	default:
		s.uplink.receive(from, m)
	}
}

func (s *trackerServer) Undeliverable(to node.Addr, m node.Message) {
	s.forget(to)
	if m, ok := m.(pull); ok {
		s.env.Send(m.For, m.lack(false))
	}
}

// onLookup sends the pulls itself, since it has a connection to every peer.
func (s *trackerServer) onLookup(from node.Addr, m lookup) {
	for _, c := range m.removals() {
		s.apply(c)
	}
	answer := s.index.answer(&m, nil, s.stripes, s.env.Now())
	m.Asker.Keeps = len(answer.Stripes) == 0
	s.apply(m.addition())
	for _, stripe := range answer.Stripes {
		s.env.Send(stripe.Holder, answer.pull(stripe, m.Key, from, m.Asker.Since))
	}
	if len(answer.Stripes) == 0 {
		s.env.Send(from, lookupReply{Key: m.Key, Asker: m.Asker, Plan: answer})
	}
}

func (s *trackerServer) apply(c change) {
	s.index.apply(c)
	switch a := c.Holder.Addr; {
	case c.Gone:
		delete(s.held[a], c.Key)
	case s.held[a] == nil:
		s.held[a] = map[string]struct{}{c.Key: {}}
	default:
		s.held[a][c.Key] = struct{}{}
	}
}

func (s *trackerServer) forget(a node.Addr) {
	for _, key := range slices.Sorted(maps.Keys(s.held[a])) {
		s.index.apply(removal(key, a))
	}
	delete(s.held, a)
}
