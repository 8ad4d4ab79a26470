package hplr

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/mesh"
)

// The counters that peers keep.
const (
	countPings      = "pings"
	countNearVisits = "near_visits"
	countFarVisits  = "far_visits"
	countCopies     = "copies_placed"
	countLate       = "late_answers"
)

// remembered is how many abandoned queries a peer watches for a late answer.
const remembered = 32

// lostAfter ends a walk that would have reported its miss, had it not died with
// a peer. It is far longer than any walk takes, so workload.timeout decides the row.
const lostAfter = 5 * time.Minute

type peer struct {
	env         node.Env
	params      *params
	walk        walk
	place       placement
	networkSize int
	// found is told of each query that this peer has answered.
	found func(query)

	overlay overlay
	table   table
	store   store
	index   index

	// waiting holds this peer's own queries, each with the timer that fails it.
	waiting   map[node.QueryID]node.Timer
	abandoned *cache.Cache[node.QueryID, struct{}]
	// scratch saves an allocation at each visit.
	scratch [3]contact
}

func (c *params) NewPeer(env node.Env, content node.Message) node.Peer {
	h, _ := content.(holdings)
	return c.newPeer(env, h)
}

func (c *params) newPeer(env node.Env, h holdings) *peer {
	p := &peer{
		env: env, params: c, walk: c.design.walk, place: placements[c.Placement], networkSize: max(h.NetworkSize, 1),
		table:   table{threshold: c.Threshold},
		store:   newStore(h.Owned, c.CacheSize, replacements[c.Replacement], c.Gamma),
		waiting: map[node.QueryID]node.Timer{}, abandoned: cache.New[node.QueryID, struct{}](remembered, cache.FIFO),
	}
	p.found = p.placeCopy
	p.index = index{env: env, table: &p.table}
	if c.design.indexed {
		p.index.enable(c, h.Owned)
	}
	p.overlay = c.design.overlay(p)
	return p
}

// meshConfig keeps the table in step with the links. Every variant measures its
// links, since a query sums their lengths.
func (p *peer) meshConfig() mesh.Config[struct{}] {
	return mesh.Config[struct{}]{
		Heartbeat: p.params.Heartbeat,
		Up: func(l *mesh.Neighbour[struct{}], note node.Message) {
			// Until a ping is back, a link of unknown length passes for remote.
			guess, least := p.params.Threshold, unmeasured
			if m, ok := note.(measured); ok {
				guess, least = m.Distance, m.Distance
			}
			p.table.set(contact{l.Addr, guess})
			measure(p.env, l.Addr, p.params.Pings, least, p.table.correct)
			p.index.reviseSoon()
		},
		Down: func(l *mesh.Neighbour[struct{}], _ mesh.Cause) {
			p.table.remove(l.Addr)
			p.index.reviseSoon()
		},
	}
}

func (p *peer) Start() {
	p.overlay.Start()
	p.index.start()
}

func (p *peer) Stop() { p.overlay.Stop() }

func (p *peer) Query(q node.Query) {
	o := bloom.KeyOf(q.Text)
	if cached, ok := p.store.serve(o); ok {
		p.env.Finish(q.ID, node.Result{Source: node.Local, Cached: cached, Detail: found{Holder: p.env.Addr()}})
		return
	}
	if p.walk.reportsMiss {
		p.waiting[q.ID] = p.env.After(lostAfter, func() { p.fail(q.ID, node.Timeout) })
	} else {
		p.waiting[q.ID] = p.env.After(p.params.Patience, func() { p.abandon(q.ID) })
	}
	p.forward(0, query{ID: q.ID, Asker: p.env.Addr(), Object: o, TTL: p.params.TTL})
}

func (p *peer) abandon(id node.QueryID) {
	p.abandoned.Put(id, struct{}{}, 1)
	p.fail(id, node.NotFound)
}

// settle says whether a query was still waiting, and ends the wait.
func (p *peer) settle(id node.QueryID) bool {
	timer, waits := p.waiting[id]
	if waits {
		timer.Stop()
		delete(p.waiting, id)
	}
	return waits
}

func (p *peer) fail(id node.QueryID, outcome node.Outcome) {
	p.settle(id)
	p.env.Finish(id, node.Result{Outcome: outcome})
}

// answered may be called for several branches. The first one counts.
func (p *peer) answered(holder node.Addr, h hit) {
	if p.abandoned.Remove(h.ID) {
		p.env.Count(countLate, 1)
		return
	}
	if !p.settle(h.ID) {
		return
	}
	source := node.Remote
	if holder == p.env.Addr() { // the walk came back, to a copy placed meanwhile
		source = node.Local
	}
	p.env.Finish(h.ID, node.Result{Source: source, Cached: h.Cached, Hops: h.Hops, Detail: found{holder, h.Distance}})
}

func (p *peer) Receive(from node.Addr, message node.Message) {
	switch m := message.(type) {
	case query:
		p.visit(from, m)
	case hit:
		p.answered(from, m)
	case miss:
		p.fail(m.ID, node.NotFound)
	case replica:
		p.keep(m.Object)
	case popularityWalk:
		p.visitPopularity(from, m)
	case popularityHit:
		p.store.rate(m.Object, rarity(max(m.Hops, 1)))
	case indexRequest:
		p.index.describe(from)
	case indexReply:
		p.index.learn(from, m)
	default:
		p.overlay.Receive(from, message)
	}
}

func (p *peer) Undeliverable(to node.Addr, message node.Message) {
	// First, so that nothing below is sent to the same peer again.
	p.overlay.Undeliverable(to, message)
	p.index.lose(to)
	switch m := message.(type) {
	case query:
		p.reroute(m)
	case popularityWalk:
		p.sendPopularity(0, m)
	}
}

func (p *peer) Inspect() node.Message {
	return snapshot{Cached: p.store.copies(), Local: len(p.table.local()), Remote: len(p.table.remote())}
}
