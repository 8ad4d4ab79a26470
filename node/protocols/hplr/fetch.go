package hplr

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/internal/addrs"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/internal/fallback"
)

const (
	// paperPeers is the automatic network_size under the fetch task, which tells a
	// peer nothing of the whole. Any number far above the TTL ranks copies alike.
	paperPeers = 10_000
	// leastSearch bounds the automatic search_wait of a peer whose neighbours are all near.
	leastSearch = 250 * time.Millisecond
	// rememberedPaths is how many hits a peer watches for a download.
	rememberedPaths = 64
	// bitsPerChunk sizes the filter of ari, for under 1% of false matches.
	bitsPerChunk = 12
)

// A fetchPeer searches as the paper's peer does, and then downloads. It owns
// nothing. The store lists and scores its copies, and chunks holds their bytes.
type fetchPeer struct {
	*peer
	chunks node.Cache
	keys   map[object]string
	// paths holds the path of each query that this peer has answered.
	paths     *cache.Cache[node.QueryID, []node.Addr]
	downloads map[node.QueryID]*download
}

// A download is one of the peer's own queries.
type download struct {
	id  node.QueryID
	key string
	// holders have answered, in this order. The first is being asked for the chunk.
	holders []holder
	// searched says that no more hits are expected.
	searched bool
	timers   [2]node.Timer
}

type holder struct {
	addr node.Addr
	hops int
}

// NewFetchPeer makes a peer that starts with no objects.
func (c *params) NewFetchPeer(env node.FetchEnv) node.Peer {
	p := &fetchPeer{
		peer:   c.newPeer(env, holdings{NetworkSize: cmp.Or(c.NetworkSize, paperPeers)}),
		chunks: env.Cache(), keys: map[object]string{}, downloads: map[node.QueryID]*download{},
		paths: cache.New[node.QueryID, []node.Addr](rememberedPaths, cache.FIFO),
	}
	p.store = newStore(nil, math.MaxInt, p.store.policy, c.Gamma)
	if c.Replacement == "lfu" {
		p.store.gamma = 1 // Eq. 8 then weighs requests alone
	}
	// Of the peers that answer, only the one that is asked for the chunk places a copy.
	p.found = func(q query) { p.paths.Put(q.ID, q.Path, 1) }
	p.chunks.OnEvict(p.forget)
	return p
}

func (p *fetchPeer) Query(q node.Query) {
	o := bloom.KeyOf(q.Text)
	if a, ok := p.chunks.Get(q.Text); ok {
		p.store.serve(o)
		p.env.Finish(q.ID, node.Result{Source: node.Local, Answer: &a})
		return
	}
	d := &download{id: q.ID, key: q.Text}
	p.downloads[q.ID] = d
	d.timers[0] = p.env.After(p.searchWait(), func() { p.searchOver(d) })
	d.timers[1] = p.env.After(p.params.OriginAfter, func() {
		p.env.Count(fallback.GaveUp.Name, 1)
		p.askOrigin(d)
	})
	p.forward(0, query{ID: q.ID, Asker: p.env.Addr(), Object: o, TTL: p.params.TTL})
}

// searchWait allows for the deepest branch, if each of its links is as long as
// this peer's longest, and for the handshake of the hit.
func (p *fetchPeer) searchWait() time.Duration {
	if p.params.SearchWait > 0 || p.walk.reportsMiss {
		return cmp.Or(p.params.SearchWait, p.params.OriginAfter)
	}
	var longest time.Duration
	for _, l := range p.table.contacts {
		longest = max(longest, l.distance)
	}
	var depth time.Duration
	for left := p.params.TTL - 1; left > 0; depth++ {
		left = p.walk.share(left, p.params.ForwardLocal+p.params.ForwardRemote, 0) - 1
	}
	return max(leastSearch, (depth+3)*longest/2)
}

func (p *fetchPeer) Receive(from node.Addr, message node.Message) {
	switch m := message.(type) {
	case hit:
		d := p.downloads[m.ID]
		if d != nil && !slices.ContainsFunc(d.holders, func(h holder) bool { return h.addr == from }) {
			if d.holders = append(d.holders, holder{from, m.Hops}); len(d.holders) == 1 {
				p.advance(d)
			}
		}
	case miss:
		if d := p.downloads[m.ID]; d != nil {
			p.searchOver(d)
		}
	case chunkRequest:
		p.upload(from, m)
	case chunkReply:
		p.replied(from, m)
	case chunkCopy:
		p.keepChunk(m.Key, m.Answer)
	case indexRequest:
		p.index.own = bloom.New(max(p.params.IndexBits, bitsPerChunk*len(p.keys)))
		for e := range p.store.cached.All() {
			p.index.own.Add(e.Key, p.index.hashes)
		}
		p.index.describe(from)
	default:
		p.peer.Receive(from, message)
	}
}

func (p *fetchPeer) Undeliverable(to node.Addr, message node.Message) {
	p.peer.Undeliverable(to, message)
	if m, ok := message.(chunkRequest); ok {
		p.replied(to, chunkReply{ID: m.ID})
	}
}

func (p *fetchPeer) searchOver(d *download) {
	if d.searched = true; len(d.holders) == 0 {
		p.askOrigin(d)
	}
}

// advance asks the next holder or, if none is left to come, the origin.
func (p *fetchPeer) advance(d *download) {
	if len(d.holders) > 0 {
		p.env.Send(d.holders[0].addr, chunkRequest{d.id, d.key})
	} else if d.searched || p.walk.reportsMiss {
		p.askOrigin(d)
	}
}

func (p *fetchPeer) replied(from node.Addr, m chunkReply) {
	d := p.downloads[m.ID]
	if d == nil || len(d.holders) == 0 || d.holders[0].addr != from {
		return
	}
	if m.Answer == nil {
		d.holders = d.holders[1:]
		p.advance(d)
		return
	}
	p.end(d)
	p.keepChunk(d.key, *m.Answer)
	result := node.Result{Source: node.Remote, Provider: from, Hops: d.holders[0].hops, Answer: m.Answer}
	if from == p.env.Addr() { // the walk came back, to a copy placed meanwhile
		result.Source, result.Provider = node.Local, 0
	}
	p.env.Finish(d.id, result)
}

func (p *fetchPeer) askOrigin(d *download) {
	p.end(d)
	fallback.Fetch(p.env, d.id, d.key, p.keepChunk)
}

func (p *fetchPeer) end(d *download) {
	for _, t := range d.timers {
		t.Stop()
	}
	delete(p.downloads, d.id)
}

func (p *fetchPeer) upload(asker node.Addr, m chunkRequest) {
	a, held := p.chunks.Get(m.Key)
	if !held {
		p.env.Send(asker, chunkReply{ID: m.ID})
		return
	}
	p.env.Send(asker, chunkReply{m.ID, &a})
	path, _ := p.paths.Peek(m.ID)
	p.paths.Remove(m.ID)
	if path = addrs.Without(path, p.env.Addr()); p.place != nil && len(path) > 0 {
		p.place(p.env, path, func(to node.Addr) {
			if to != asker { // which keeps its download
				p.env.Count(countCopies, 1)
				p.env.Send(to, chunkCopy{m.Key, a})
			}
		})
	}
}

// keepChunk makes room by Eq. 8, except that lru leaves eviction to cache.policy.
func (p *fetchPeer) keepChunk(key string, a node.Answer) {
	o, size := bloom.KeyOf(key), int64(len(a.Body))
	if _, held := p.store.serve(o); held || a.Private || size > p.chunks.Capacity() {
		return
	}
	for p.params.Replacement != "lru" && p.chunks.Used()+size > p.chunks.Capacity() {
		victim := p.keys[p.store.leastWorth()]
		p.chunks.Remove(victim)
		p.forget(victim)
	}
	if p.chunks.Put(key, a) {
		p.keys[o] = key
		p.keep(o)
	}
}

func (p *fetchPeer) forget(key string) {
	o := bloom.KeyOf(key)
	delete(p.keys, o)
	p.store.cached.Remove(o)
}
