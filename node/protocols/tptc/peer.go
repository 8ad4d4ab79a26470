package tptc

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/pastry"
)

// maxHops ends a route that loops while the ring is under repair.
const maxHops = 32

type peer struct {
	env  node.Env
	cfg  *protocol
	ring *pastry.Node
	addr node.Addr

	// A variant that lacks a cache has one of size 0.
	tabu   *tabuTable
	leaves *cache.Cache[label, node.Addr]

	asker
	store
	contributions map[uint32]*contribution
	collector     *collector
	// early holds what came before the join was over, when the peer could not
	// tell which labels it owns.
	early []func()
}

func (cfg *protocol) NewPeer(env node.Env, _ node.Message) node.Peer {
	policy := cache.Named[label](cfg.Replacement)
	p := &peer{
		env: env, cfg: cfg, addr: env.Addr(),
		tabu:   newTabuTable(cfg.size(tabuCache), policy, cfg.Prune),
		leaves: cache.New[label, node.Addr](int64(cfg.size(leafCache)), policy),
		store:  store{slots: map[label]*slot{}, neighbours: map[node.Addr]time.Duration{}},

		contributions: map[uint32]*contribution{},
	}
	p.ring = pastry.New(env, pastry.Config{Proximity: true, KeepAlive: cfg.KeepAlive, Joined: p.joined, LeafChanged: p.leafChanged})
	return p
}

func (p *peer) Start() {
	// Tickets start at random, so that none matches a reply from before a restart.
	p.ticket = p.env.Rand().Uint32()
	p.ring.Start()
}

func (p *peer) joined() {
	p.env.Ready()
	for _, f := range p.early {
		p.env.After(0, f)
	}
	p.early = nil
}

func (p *peer) Stop() {
	p.handOverAll()
	p.ring.Stop()
}

func (p *peer) Query(q node.Query) {
	if !p.ring.Joined() {
		p.early = append(p.early, func() { p.Query(q) })
		return
	}
	finish := func(o *operation, ok bool) { p.env.Finish(q.ID, o.result(ok)) }
	switch m := q.Data.(type) {
	case box:
		p.run(&operation{task: &scan{box: m, from: m.From}, done: finish}, root)
	case write:
		p.run(&operation{task: &update{objects: m.Objects, remove: m.Delete}, done: finish}, root)
	case share:
		p.contribute(q.ID, m.Objects)
	}
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	if p.ring.Receive(from, m) {
		return
	}
	if !p.ring.Joined() {
		p.early = append(p.early, func() { p.Receive(from, m) })
		return
	}
	switch m := m.(type) {
	case lookup:
		p.routeLookup(m)
	case lookupReply:
		p.onLookupReply(from, m)
	case request:
		p.route(m)
	case leafReply:
		p.onLeafReply(m)
	case orderReply:
		p.onOrderReply(m)
	case replication:
		p.onReplication(from, m)
	case shareReply:
		p.onShareReply(m)
	}
}

func (p *peer) Undeliverable(to node.Addr, m node.Message) {
	if p.blame(to, m) && !p.ring.Undeliverable(to, m) {
		p.ring.Failed(to)
	}
	switch m := m.(type) {
	case lookup:
		// A direct lookup is this peer's own, and is now answered as a miss.
		p.routeLookup(m)
	case request:
		p.route(m)
	}
}

// routeLookup passes a lookup on, or answers it by Algorithm 4.
func (p *peer) routeLookup(m lookup) {
	next := p.ring.NextHop(m.Target)
	if next != p.addr && !m.Direct {
		if m.Hops++; m.Hops <= maxHops {
			p.env.Send(next, m)
		}
		return
	}
	reply := lookupReply{Ticket: m.Ticket, Len: m.Len, Hops: m.Hops}
	if s := p.slots[m.Key.prefix(int(m.Len))]; s != nil && next == p.addr {
		reply.State = s.State.outward()
	}
	// The paper adds hints to external replies too, but there a longer internal
	// label can only be stale.
	if m.Hints && reply.State == internal {
		reply.Hint = uint8(p.tabu.check(m.Key, int(m.Len)))
	}
	p.env.Send(m.Asker, reply)
}

func (p *peer) route(r request) {
	if next := p.ring.NextHop(r.Label.id()); next != p.addr {
		p.forward(next, r)
	} else if _, ok := r.Body.(share); ok {
		p.collect(r)
	} else {
		p.submit(r)
	}
}

func (p *peer) forward(to node.Addr, r request) {
	if to != p.addr {
		r.Hops++
	}
	if r.Hops <= maxHops {
		p.env.Send(to, r)
	}
}

// post sends off a request. Even one for this peer goes as a message, so that
// no slot is advanced from within its own advance.
func (p *peer) post(r request) { p.forward(p.ring.NextHop(r.Label.id()), r) }

// tell posts a request that has no reply.
func (p *peer) tell(to label, body node.Message) { p.post(request{Label: to, Body: body}) }
