package fetch

import (
	"slices"

	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/node"
)

// indexShift is where a chunk's index stands in its query's ID, above the
// request's own ID. So IDs stay unique within a run.
const indexShift = 40

// A peer stands between the user, who asks for objects, and the variant's
// peer, which is asked for chunks.
type peer struct {
	node.Peer
	cfg  Config
	env  node.Env
	open map[node.QueryID]*chunk
}

// A download is a request that has not ended.
type download struct {
	Request
	id node.QueryID
	// asked counts the chunks begun, and left those that have not come.
	asked, left int
	failed      bool
	delivery    Delivery
	// shares holds the bytes from each provider, in the order of their first chunks.
	shares []share
}

type share struct {
	source   node.Source
	provider node.Addr
	hops     int
	bytes    int64
}

// A chunk is a query that the variant has not finished.
type chunk struct {
	node.Chunk
	key   string
	of    *download
	timer node.Timer
}

func (p *peer) Query(q node.Query) {
	request, _ := q.Data.(Request)
	d := &download{Request: request, id: q.ID, left: request.Chunks(p.cfg.Chunk)}
	for range p.cfg.Parallel {
		p.askNext(d)
	}
}

func (p *peer) askNext(d *download) {
	rest := d.Size - int64(d.asked)*int64(p.cfg.Chunk)
	if d.failed || rest <= 0 {
		return
	}
	c := &chunk{Chunk: node.Chunk{Object: d.Object, Index: d.asked, Size: int(min(rest, int64(p.cfg.Chunk)))}, of: d}
	c.key = origin.ChunkKey(c.Chunk)
	id := d.id | node.QueryID(d.asked)<<indexShift
	d.asked++
	if p.open == nil {
		p.open = map[node.QueryID]*chunk{}
	}
	p.open[id] = c
	p.Peer.Query(node.Query{ID: id, Text: c.key, Data: c.Chunk})
	if p.open[id] != nil {
		c.timer = p.env.After(p.cfg.Timeout, func() { p.finishChunk(id, node.Result{Outcome: node.Timeout}) })
	}
}

// finishChunk is the variant's [node.Env.Finish].
func (p *peer) finishChunk(id node.QueryID, r node.Result) {
	c := p.open[id]
	if c == nil {
		return
	}
	delete(p.open, id)
	if c.timer != nil {
		c.timer.Stop()
	}
	d := c.of
	// The rulebook names what is wrong with a result that breaks its rules.
	if r.Outcome != node.OK || r.Source > node.Edge || r.Hops < 0 {
		d.failed = true
		p.env.Finish(d.id, node.Result{Outcome: r.Outcome, Source: r.Source, Hops: r.Hops})
		return
	}
	if r.Answer != nil && origin.IsChunk(c.key, *r.Answer) {
		p.env.Count(Counters[r.Source], float64(c.Size))
	} else {
		d.delivery.Wrong = true
	}
	if c.Index == 0 {
		d.delivery.FirstByte = p.env.Now()
	}
	d.add(r, c.Size)
	if d.left--; d.left == 0 {
		p.env.Finish(d.id, d.result())
	} else if d.asked < d.Chunks(p.cfg.Chunk) {
		// Not at once, since a peer is never called from inside a method of its Env.
		p.env.After(0, func() { p.askNext(d) })
	}
}

func (d *download) add(r node.Result, bytes int) {
	i := slices.IndexFunc(d.shares, func(s share) bool { return s.source == r.Source && s.provider == r.Provider })
	if i < 0 {
		i, d.shares = len(d.shares), append(d.shares, share{source: r.Source, provider: r.Provider, hops: r.Hops})
	}
	d.shares[i].bytes += int64(bytes)
}

// result names the source that gave most bytes, and that source's largest provider.
func (d *download) result() node.Result {
	var bySource [len(Counters)]int64
	for _, s := range d.shares {
		bySource[s.source] += s.bytes
	}
	source := node.Source(slices.Index(bySource[:], slices.Max(bySource[:])))
	var most share
	for _, s := range d.shares {
		if s.source == source && s.bytes > most.bytes {
			most = s
		}
	}
	return node.Result{Source: source, Provider: most.provider, Hops: most.hops, Cached: bySource[node.Origin] == 0, Detail: d.delivery}
}

// Sleep drops the downloads under way, whose rows end as peer_down.
func (p *peer) Sleep() {
	for _, c := range p.open {
		c.of.failed = true
	}
	clear(p.open)
	if s, ok := p.Peer.(node.Sleeper); ok {
		s.Sleep()
	}
}

func (p *peer) Wake() {
	if s, ok := p.Peer.(node.Sleeper); ok {
		s.Wake()
	}
}
