package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/internal/kademlia"
)

// maxInquiries is how many providers are asked at once whether they still have a chunk.
const maxInquiries = 10

// An addProvider asks a peer to store a record that its sender has a chunk.
type addProvider struct{ Key string }

// A wantHave asks a provider whether it still has a chunk, as Bitswap does.
type wantHave struct{ Key string }

type have struct {
	Key string
	Has bool
}

type providerRecord struct {
	addr    node.Addr
	expires time.Duration
}

// A kademliaPeer announces each chunk that it gets to the k peers closest to the
// key. As in IPFS, a record is never withdrawn: it expires.
type kademliaPeer struct {
	exchange
	params *kademliaParams
	dht    *kademlia.Node
	// records holds the newest k providers of each chunk, oldest first.
	records  *cache.Cache[string, []providerRecord]
	searches map[string]*providerSearch
}

// A providerSearch is a walk towards a key, with the inquiries to the providers that it finds.
type providerSearch struct {
	retrieval *retrieval
	walk      *kademlia.Walk
	walked    bool
	hops      int
	// seen lists all providers found, unasked those that wait their turn, and asked those whose answer is awaited.
	seen, unasked, asked []node.Addr
}

func (c *kademliaParams) NewFetchPeer(env node.FetchEnv) node.Peer {
	p := &kademliaPeer{
		params: c, records: cache.New[string, []providerRecord](maxIndexed, cache.LRU), searches: map[string]*providerSearch{},
	}
	p.exchange = newExchange(env, p, c.OriginAfter)
	p.dht = kademlia.New(env, kademlia.Config{K: c.K, Alpha: c.Alpha, Beta: c.Beta, Refresh: c.Refresh, Providers: p.providers})
	return p
}

func (p *kademliaPeer) Start() {
	p.dht.Start(p.env.Ready)
	p.env.After(p.params.Republish, p.republish)
}

func (p *kademliaPeer) Stop() {}

func (p *kademliaPeer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case addProvider:
		p.addProvider(m.Key, from)
	case wantHave:
		_, has := p.env.Cache().Peek(m.Key)
		p.env.Send(from, have{m.Key, has})
	case have:
		if !m.Has {
			p.env.Count(countStale, 1)
		}
		p.onHave(from, m)
	default:
		_ = p.receive(from, m) || p.dht.Receive(from, m)
	}
}

func (p *kademliaPeer) Undeliverable(to node.Addr, m node.Message) {
	p.dht.Undeliverable(to, m)
	if m, ok := m.(wantHave); ok {
		p.onHave(to, have{Key: m.Key})
	}
	p.undeliverable(m)
}

func (p *kademliaPeer) addProvider(key string, a node.Addr) {
	records, _ := p.records.Peek(key)
	records = slices.DeleteFunc(records, func(r providerRecord) bool { return r.addr == a })
	if len(records) == p.params.K {
		records = slices.Delete(records, 0, 1)
	}
	p.records.Put(key, append(records, providerRecord{a, p.env.Now() + p.params.Validity}), 1)
}

// providers lists the newest first, since they are the likeliest to have the chunk still.
func (p *kademliaPeer) providers(key string) []node.Addr {
	var addrs []node.Addr
	if _, has := p.env.Cache().Peek(key); has {
		addrs = append(addrs, p.env.Addr())
	}
	records, _ := p.records.Peek(key)
	for _, r := range slices.Backward(records) {
		if r.expires > p.env.Now() {
			addrs = append(addrs, r.addr)
		}
	}
	return addrs
}

func (p *kademliaPeer) locate(r *retrieval, _ span) {
	p.endSearch(r.key)
	s := &providerSearch{retrieval: r, seen: append(slices.Clone(r.avoid), p.env.Addr())}
	p.searches[r.key] = s
	found := func(providers []node.Addr, hops int) {
		for _, a := range providers {
			if !slices.Contains(s.seen, a) {
				s.seen, s.unasked = append(s.seen, a), append(s.unasked, a)
				s.hops = hops
			}
		}
		p.inquire(s)
	}
	s.walk = p.dht.FindProviders(r.key, found, func(hops int) {
		s.walked, s.hops = true, hops
		p.inquire(s)
	})
	found(p.providers(r.key), 0)
}

func (p *kademliaPeer) inquire(s *providerSearch) {
	for len(s.unasked) > 0 && len(s.asked) < maxInquiries {
		p.env.Send(s.unasked[0], wantHave{s.retrieval.key})
		s.asked, s.unasked = append(s.asked, s.unasked[0]), s.unasked[1:]
	}
	if s.walked && len(s.asked) == 0 {
		p.conclude(s, nil)
	}
}

// onHave pulls from the first provider to say yes, which tends to be the nearest and least busy.
func (p *kademliaPeer) onHave(from node.Addr, m have) {
	s := p.searches[m.Key]
	if s == nil || !slices.Contains(s.asked, from) {
		return
	}
	if m.Has {
		p.conclude(s, []stripe{{Holder: from, Span: whole}})
		return
	}
	s.asked = slices.DeleteFunc(s.asked, func(a node.Addr) bool { return a == from })
	p.inquire(s)
}

func (p *kademliaPeer) conclude(s *providerSearch, stripes []stripe) {
	r := s.retrieval
	p.endSearch(r.key)
	p.follow(r.key, r.start, plan{Stripes: stripes, Hops: uint8(min(s.hops, maxHops))})
}

func (p *kademliaPeer) endSearch(key string) {
	if s := p.searches[key]; s != nil {
		s.walk.Stop()
		delete(p.searches, key)
	}
}

func (p *kademliaPeer) retrieved(r *retrieval, a *node.Answer) {
	if p.endSearch(r.key); a != nil && p.env.Cache().Put(r.key, *a) {
		p.provide(r.key, func() {})
	}
}

func (p *kademliaPeer) provide(key string, done func()) {
	p.dht.FindClosest(key, func(closest []node.Addr, hops int) {
		p.env.Count(countWalks, 1)
		p.env.Count(countWalkHops, float64(hops))
		if hops <= 4 {
			p.env.Count(countWalksIn4, 1)
		}
		if hops <= 6 {
			p.env.Count(countWalksIn6, 1)
		}
		for _, a := range closest {
			p.env.Send(a, addProvider{key})
		}
		done()
	})
}

// republish announces the cache's chunks one after another.
func (p *kademliaPeer) republish() {
	p.env.After(p.params.Republish, p.republish)
	keys := slices.Collect(p.env.Cache().Keys())
	var next func()
	next = func() {
		for len(keys) > 0 {
			key := keys[0]
			keys = keys[1:]
			if _, has := p.env.Cache().Peek(key); has {
				p.provide(key, next)
				return
			}
		}
	}
	next()
}

func (p *kademliaPeer) used(string)        {}
func (p *kademliaPeer) mayUpload(int) bool { return true }
