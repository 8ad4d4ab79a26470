package nearby

import (
	"hash/crc32"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

const (
	// digestChunks is how many chunks a digest names, and fingerprintBits makes each take three bytes.
	digestChunks, fingerprintBits = 64, 21
	// quickTransfer is a time that an index, which may know of more holders, could hardly better.
	quickTransfer = 50 * time.Millisecond
	// A chunk that this many members are known to hold is not worth listing once more.
	manyHolders = 3
)

// A news rides on a message to a member, and so costs no message of its own. With it, a
// peer finds the popular chunks in its circle with no lookup, and picks the nearest holders.
type news struct {
	Circle   uint64
	Turnover turnover
	Uplink   int
	// Chunks holds the fingerprints of the chunks that the sender has used last.
	// They should stay in its cache for the time Lasts.
	Chunks []uint32
	Lasts  time.Duration
}

// A digest is the chunks that a peer tells its circle of.
type digest struct {
	// recent gives each chunk's fingerprint.
	recent *cache.Cache[string, uint32]
	// news is nil when it must be made anew.
	news *news
}

func newDigest() digest { return digest{recent: cache.New[string, uint32](digestChunks, cache.LRU)} }

func fingerprint(key string) uint32 { return crc32.ChecksumIEEE([]byte(key)) >> (32 - fingerprintBits) }

func (d *digest) add(key string) {
	d.recent.Put(key, fingerprint(key), 1)
	d.news = nil
}

func (d *digest) remove(key string) {
	if d.recent.Remove(key) {
		d.news = nil
	}
}

// newsFor is nil for a peer that is no member, or has been told already.
func (p *peer) newsFor(to node.Addr) *news {
	i := p.circle.place(to)
	if i < 0 {
		return nil
	}
	d := &p.digest
	if d.news == nil || d.news.Circle != p.circle.name {
		// Half of a chunk's time in the cache may have passed, and the other half is promised.
		d.news = &news{Circle: p.circle.name, Turnover: p.turnover(), Uplink: p.uplink.rate, Lasts: p.store.lifetime(p.circle.born) / 2}
		d.news.Chunks = make([]uint32, 0, d.recent.Len())
		for e := range d.recent.All() {
			if h := p.store.find(e.Key); h != nil && p.env.Now()-h.used <= d.news.Lasts {
				mark, _ := d.recent.Peek(e.Key)
				d.news.Chunks = append(d.news.Chunks, mark)
			}
		}
	}
	if m := &p.circle.members[i]; m.told != d.news {
		m.told = d.news
		return d.news
	}
	return nil
}

func (p *peer) onNews(from node.Addr, n *news) {
	if n == nil {
		return
	}
	p.circle.heard(from, n.Circle, n.Turnover)
	if i := p.circle.place(from); i >= 0 {
		p.circle.members[i].news, p.circle.members[i].newsAt = n, p.env.Now()
	}
}

// pullByDigests pulls a chunk from members that have told of it, unless the index might do better.
func (p *peer) pullByDigests(r *retrieval) bool {
	mark, now := fingerprint(r.key), p.env.Now()
	var offers []offer
	for i := range p.circle.members {
		if m := &p.circle.members[i]; m.news != nil && m.rtt > 0 && now-m.newsAt < m.news.Lasts && slices.Contains(m.news.Chunks, mark) {
			o := (&listing{holder{Addr: m.addr, Uplink: m.news.Uplink}, m.free}).offer(nil, now, true)
			o.start += m.rtt.Seconds()
			offers = append(offers, o)
		}
	}
	chosen, end := choose(offers, r.size, p.params.Stripes)
	if len(chosen) == 0 || len(offers) < manyHolders && transferTime(chosen, r.size) > quickTransfer {
		return false
	}
	r.unlisted = len(offers) >= manyHolders
	p.follow(r.key, r.start, plan{Stripes: assign(whole, chosen, end, now)})
	for _, o := range chosen {
		p.circle.members[p.circle.place(o.listing.Addr)].free = o.listing.free
	}
	return true
}

// A newsEnv adds the news to each message that has room for it.
type newsEnv struct {
	node.FetchEnv
	peer *peer
}

func (e newsEnv) Send(to node.Addr, m node.Message) {
	switch carrier := m.(type) {
	case lookup:
		carrier.News = e.peer.newsFor(to)
		m = carrier
	case lookupReply:
		carrier.News = e.peer.newsFor(to)
		m = carrier
	case indexUpdate:
		carrier.News = e.peer.newsFor(to)
		m = carrier
	case pull:
		carrier.News = e.peer.newsFor(to)
		m = carrier
	case part:
		carrier.News = e.peer.newsFor(to)
		m = carrier
	}
	e.FetchEnv.Send(to, m)
}
