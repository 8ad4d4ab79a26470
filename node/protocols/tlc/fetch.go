package tlc

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/fallback"
)

// forever is the TTL under the fetch task, where only an answer's MaxAge ends its life.
const forever = 100 * 365 * 24 * time.Hour

// NewFetchPeer makes the paper's peer, with the task's cache as its RCache.
func (c *params) NewFetchPeer(env node.FetchEnv) node.Peer {
	c = c.resolved()
	c.TTL, c.TTLPolicy = forever, "fixed"
	global, share := env.Cache(), 0.0
	if c.design.localPart {
		share = c.LocalShare
	}
	local := global.Split(int64(share * float64(global.Capacity())))
	p := newPeer(c, env, rcache{params: c, global: chunkPart{global, env}, local: chunkPart{local, env}})
	p.usesOrigin = true
	return p
}

// A chunkPart is a part of the RCache in bytes. The cache itself drops what has expired.
type chunkPart struct {
	node.Cache
	env node.Env
}

func (c chunkPart) entry(a node.Answer, ok bool) (entry, bool) {
	return entry{a, c.env.Now() + capped(forever, a)}, ok
}

func (c chunkPart) get(key string) (entry, bool)  { return c.entry(c.Get(key)) }
func (c chunkPart) peek(key string) (entry, bool) { return c.entry(c.Peek(key)) }
func (c chunkPart) remove(key string)             { c.Remove(key) }

func (c chunkPart) put(key string, e entry) {
	if e.answer.MaxAge > 0 {
		e.answer.MaxAge = e.expires - c.env.Now()
	}
	c.Put(key, e.answer)
}

// askOnce stands in for the retries of the paper's task. A chunk that is late is
// most often queued on a slow uplink, where asking again would queue it twice.
func (p *peer) askOnce(r *retrieval) {
	r.timer = p.env.After(p.OriginAfter, func() {
		p.env.Count(fallback.GaveUp.Name, 1)
		r.standIn = true
		p.fetch(r, p.self)
	})
	p.request(query{Key: r.key, Source: p.self, Start: r.start, First: true})
}
