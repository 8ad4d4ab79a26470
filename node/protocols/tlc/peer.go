package tlc

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
	"github.com/peerbed/peerbed/node/pastry"
)

// Bounds on what users and other peers can make a peer hold.
const (
	// maxHeld bounds the requests that wait at a peer, for whatever reason.
	maxHeld = 8192
	// maxKey and maxBody bound what is shared. Anything longer is passed
	// straight from the origin to the user.
	maxKey  = 8 << 10
	maxBody = 8 << 20
	// maxHeader bounds an answer's tag and type together.
	maxHeader = 32 << 10
	// maxTracked bounds each table of keys or peers that serves replication.
	maxTracked = 1024
)

// The counters of [node.Env.Count].
const (
	countLoad     = "load"
	countReplicas = "replicas"
	countRetries  = "retries"
)

type peer struct {
	*params
	env     node.Env
	self    node.Addr
	overlay *pastry.Node
	// usesOrigin says that what the overlay does not supply is asked of the origin.
	usesOrigin bool

	rcache rcache
	lcache lcache
	// retrievals is the paper's "retrieving" flag. It is apart from the
	// RCache, where eviction would strand those who wait.
	retrievals map[string]*retrieval
	// early holds the queries that came before the join was over.
	early []query
	held  int

	sent    loadCounter
	inLinks inLinks
	// leases and granted say until when a grant holds: this peer's, and
	// those that it gave.
	leases  *cache.Cache[string, time.Duration]
	granted *cache.Cache[grantee, time.Duration]
}

func (c *params) NewPeer(env node.Env, _ node.Message) node.Peer {
	c = c.resolved()
	return newPeer(c, env, newRCache(c))
}

func newPeer(c *params, env node.Env, answers rcache) *peer {
	p := &peer{
		params: c, env: env, self: env.Addr(),
		rcache: answers, lcache: newLCache(c), retrievals: map[string]*retrieval{},
		sent:    loadCounter{unit: c.Unit},
		leases:  cache.New[string, time.Duration](maxTracked, cache.LRU),
		granted: cache.New[grantee, time.Duration](maxTracked, cache.LRU),
	}
	p.overlay = pastry.New(env, pastry.Config{
		Bits: c.DigitBits, Leaves: c.LeafSet, Proximity: c.Proximity, KeepAlive: c.KeepAlive,
		Joined: p.joined,
		Note:   func() node.Message { return p.report() },
		Noted: func(from node.Addr, note node.Message) {
			if load, ok := note.(loadReport); ok {
				p.heardFrom(from, load)
			}
		},
	})
	return p
}

func (p *peer) Start() { p.overlay.Start() }
func (p *peer) Stop()  { p.overlay.Stop() }

func (p *peer) joined() {
	p.env.Ready()
	early := p.early
	p.early = nil
	for _, q := range early {
		if q.Source == p.self {
			p.request(q)
		} else {
			p.onQuery(q)
		}
	}
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case query:
		if m.Source != 0 && len(m.Key) <= maxKey {
			p.onQuery(m)
		}
	case answer:
		p.afterTransfer(m.Parcel, func() { p.onAnswer(from, m) })
	case refusal:
		if r := p.retrievals[m.Key]; r != nil && r.awaits(m.Start) {
			p.refuse(r, m.Private || p.usesOrigin)
		}
	case grant:
		p.onGrant(m)
	case copyOffer:
		p.onCopyOffer(from, m)
	case copyRequest:
		p.onCopyRequest(from, m)
	case copyPush:
		p.afterTransfer(m.Parcel, func() { p.onCopyPush(m) })
	default:
		p.overlay.Receive(from, m)
	}
}

// afterTransfer calls f once a parcel counts as having arrived.
func (p *peer) afterTransfer(parcel parcel, f func()) {
	if left := min(parcel.Sent+p.Transfer-p.env.Now(), p.Transfer); p.Stretch && left > 0 {
		p.env.After(left, f)
	} else {
		f()
	}
}

func (p *peer) Undeliverable(to node.Addr, m node.Message) {
	if p.overlay.Undeliverable(to, m) {
		return
	}
	p.overlay.Failed(to)
	p.inLinks.remove(to)
	if q, ok := m.(query); ok {
		p.lcache.forget(q.Key, to)
		p.reroute(q)
	}
}

func (p *peer) Inspect() node.Message { return p.sent.peaksAt(p.env.Now()) }
