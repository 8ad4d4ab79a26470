package nearby

import (
	"cmp"
	"hash/crc32"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

const (
	// digestChunks is how many chunks a digest names, and fingerprintBits makes each take three bytes.
	digestChunks, fingerprintBits = 64, 21
	// newsBytes bounds the digests on one message, to about half a packet. digestBytes is one's size without its chunks.
	newsBytes, digestBytes = 700, 36
	// quickTransfer is a time that an index, which may know of more holders, could hardly better.
	quickTransfer = 50 * time.Millisecond
	// A chunk that this many members are known to hold is not worth listing once more.
	manyHolders = 3
)

// News rides on a message to a member, and so costs no message of its own. With it, a
// peer finds the popular chunks in its circle with no lookup, and picks the nearest holders.
type news struct {
	Circle uint64
	// Digests has the sender's own, if that has changed, and the newest that it has heard of others.
	Digests []*digest
}

// A digest is what one member said of itself at the time Made.
type digest struct {
	Of       node.Addr
	Made     time.Duration
	Turnover turnover
	Uplink   int
	// Chunks holds the fingerprints of the chunks that it had used last.
	// They should stay in its cache for the time Lasts.
	Chunks []uint32
	Lasts  time.Duration
}

func (d *digest) holds(now time.Duration) bool { return d != nil && now-d.Made <= d.Lasts }

// recent is the chunks that a peer tells its circle of.
type recent struct {
	// fingerprints is by key.
	fingerprints *cache.Cache[string, uint32]
	// digest is nil when it must be made anew.
	digest *digest
}

func newRecent() recent {
	return recent{fingerprints: cache.New[string, uint32](digestChunks, cache.LRU)}
}

func fingerprint(key string) uint32 { return crc32.ChecksumIEEE([]byte(key)) >> (32 - fingerprintBits) }

func (r *recent) add(key string) {
	r.fingerprints.Put(key, fingerprint(key), 1)
	r.digest = nil
}

func (r *recent) remove(key string) {
	if r.fingerprints.Remove(key) {
		r.digest = nil
	}
}

func (p *peer) digest() *digest {
	r, now := &p.recent, p.env.Now()
	if r.digest.holds(now) {
		return r.digest
	}
	// Half of a chunk's time in the cache may have passed, and the other half is promised.
	d := &digest{
		Of: p.self, Made: now, Turnover: p.turnover(), Uplink: p.uplink.rate,
		Chunks: make([]uint32, 0, r.fingerprints.Len()), Lasts: p.store.lifetime(p.circle.born) / 2,
	}
	for e := range r.fingerprints.All() {
		if h := p.store.find(e.Key); h != nil && now-h.used <= d.Lasts {
			mark, _ := r.fingerprints.Peek(e.Key)
			d.Chunks = append(d.Chunks, mark)
		}
	}
	r.digest = d
	return d
}

// newsFor is nil for a peer that is no member, or has been told all.
func (p *peer) newsFor(addr node.Addr) *news {
	i := p.circle.place(addr)
	if i < 0 {
		return nil
	}
	to, now := &p.circle.members[i], p.env.Now()
	var fresh []*digest
	for j := range p.circle.members {
		if d := p.circle.members[j].digest; j != i && d.holds(now) && d.Made > to.told && len(d.Chunks) > 0 {
			fresh = append(fresh, d)
		}
	}
	slices.SortStableFunc(fresh, func(a, b *digest) int { return cmp.Compare(b.Made, a.Made) })
	if own := p.digest(); own.Made > to.told {
		fresh = slices.Insert(fresh, 0, own)
	}
	to.told = now
	n := 0
	for bytes := 0; n < len(fresh); n++ {
		if bytes += digestBytes + 3*len(fresh[n].Chunks); bytes > newsBytes {
			break
		}
	}
	if n == 0 {
		return nil
	}
	return &news{Circle: p.circle.name, Digests: fresh[:n]}
}

func (p *peer) onNews(from node.Addr, n *news) {
	if n == nil {
		return
	}
	p.circle.heard(from, n.Circle)
	for _, d := range n.Digests {
		if d == nil {
			continue
		}
		if i := p.circle.place(d.Of); i >= 0 {
			if m := &p.circle.members[i]; d.Made >= m.born && (m.digest == nil || d.Made > m.digest.Made) {
				m.digest, m.given = d, 0
			}
		}
	}
}

// pullByDigests pulls a chunk from members that have told of it, unless the index might do better.
func (p *peer) pullByDigests(r *retrieval) bool {
	mark, now := fingerprint(r.key), p.env.Now()
	var offers []offer
	for i := range p.circle.members {
		if m := &p.circle.members[i]; m.digest.holds(now) && m.rtt > 0 && slices.Contains(m.digest.Chunks, mark) {
			o := (&listing{holder{Addr: m.addr, Uplink: m.digest.Uplink}, m.free}).offer(nil, now, true)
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
