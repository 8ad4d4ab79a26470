package nearby

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

const (
	// maxIndexed bounds the chunks in each of a peer's indexes.
	maxIndexed = 1 << 18
	// maxPassed bounds those that it remembers from messages that it passed on.
	maxPassed = 1 << 12
	// maxDelegates is how many circles the ring lists for one chunk.
	maxDelegates = 16
)

// A peer of nearby has two indexes. For the chunks whose keys are closest to its
// id within its circle, it lists all members that hold them. For those that are
// closest on the whole ring, it lists one holder from each circle.
type peer struct {
	exchange
	params  *nearbyParams
	self    node.Addr
	session *session
	ring    *pastry.Node
	circle  *circle
	store   *store
	uplink  uplink

	circleIndex, ringIndex index
	// pathIndex lists the holders in changes that this peer passed on along the ring.
	// Routes from near circles meet early, so it finds near holders in few hops.
	pathIndex index
	recent    recent
	backups
	// departed lists who has left the circle since the indexes were last put right.
	departed []departure
	settling bool
}

func (c *nearbyParams) NewFetchPeer(env node.FetchEnv) node.Peer {
	p := &peer{params: c, self: env.Addr(), recent: newRecent()}
	env = newsEnv{env, p}
	p.exchange = newExchange(env, p, c.OriginAfter)
	p.store = newStore(env, c.Copies, p.dropped)
	if c.Handover {
		p.store.rescue = p.handOver
	}
	p.uplink = uplink{env: env, partner: p.testPartner}
	p.reset()
	return p
}

// reset gives the peer a new place in the ring and in a circle, with empty indexes. Its cache stays.
func (p *peer) reset() {
	c := p.params
	p.session = &session{Env: p.env}
	p.circleIndex, p.ringIndex, p.pathIndex = newIndex(maxIndexed, c.Circle+1), newIndex(maxIndexed, maxDelegates), newIndex(maxPassed, maxDelegates)
	p.backups, p.departed, p.settling = backups{}, nil, false
	p.ring = pastry.New(p.session, pastry.Config{
		Proximity: true, KeepAlive: c.KeepAlive,
		Joined:      func() { p.circle.seek(p.joined) },
		LeafChanged: p.leafChanged, Note: p.backupNote, Noted: p.onBackup,
	})
	p.circle = &circle{env: p.session, limit: c.Circle, strangers: p.ring.Table, changed: p.circleChanged}
}

func (p *peer) Start() {
	p.circle.born = p.env.Now()
	p.ring.Start()
	// A random phase keeps the peers from all waking at once.
	p.session.After(p.params.KeepAlive+time.Duration(p.env.Rand().Int64N(int64(p.params.KeepAlive))), p.upkeep)
}

func (p *peer) joined() {
	if p.settleSoon(); p.uplink.rate == 0 {
		p.uplink.measure(p.env.Ready)
	} else {
		p.env.Ready()
	}
}

func (p *peer) upkeep() {
	p.session.After(2*p.params.KeepAlive, p.upkeep)
	if p.ring.Joined() {
		p.circle.upkeep()
	}
}

func (p *peer) Stop() {
	p.circle.tellAll(circleGoodbye{})
	if note := p.backupNote(); note != nil {
		p.env.Send(p.successor, note)
	}
	p.ring.Stop()
}

func (p *peer) Receive(from node.Addr, m node.Message) {
	switch m := m.(type) {
	case lookup:
		p.onNews(from, m.News)
		p.onLookup(m)
	case pull:
		p.onNews(from, m.News)
		p.onPull(m)
	case part:
		p.onNews(from, m.News)
		p.onPart(from, m)
	case lookupReply:
		p.onNews(from, m.News)
		p.onReply(m)
	case indexUpdate:
		p.onNews(from, m.News)
		p.onUpdate(m)
	case indexBackup:
		p.onBackup(from, m)
	case handover:
		p.onHandover(from, m)
	case handoverReply:
		p.onHandoverReply(from, m)
	default:
		_ = p.receive(from, m) || p.circle.receive(from, m) || p.uplink.receive(from, m) || p.ring.Receive(from, m)
	}
}

func (p *peer) Undeliverable(to node.Addr, m node.Message) {
	p.circle.failed(to)
	if p.ring.Undeliverable(to, m) {
		return
	}
	p.ring.Failed(to)
	switch m := m.(type) {
	case lookup:
		p.reroute(m)
	case lookupReply:
		if len(m.Path) > 0 {
			asker := m.Path[0]
			m.Path = nil
			p.env.Send(asker, m)
		}
	case indexUpdate:
		// Changes for a member's index are made again when the circle settles.
		if m.RingHops > 0 {
			p.toRing(m.Changes, m.RingHops)
		}
	case pull:
		if to == m.Holder {
			p.refuse(m, false)
		} else {
			p.env.Send(m.Holder, m)
		}
	}
}

// testPartner prefers a member, with which there is a connection already.
func (p *peer) testPartner() node.Addr {
	known := p.circle.addrs()
	if len(known) == 0 {
		known = p.ring.Leaves()
	}
	if len(known) == 0 {
		return 0
	}
	return known[p.env.Rand().IntN(len(known))]
}

func (p *peer) used(key string) {
	p.store.used(key)
	p.recent.add(key)
}

func (p *peer) mayUpload(bytes int) bool { return p.uplink.book(bytes, p.originAfter) }

func (p *peer) retrieved(r *retrieval, a *node.Answer) {
	c, needed := p.store.keep(r, a, p.uplink.self())
	if !c.Gone {
		p.recent.add(r.key)
	}
	if r.indexedAt == 0 && (c.Gone || r.unlisted && !c.Holder.Keeps) {
		return
	}
	at := p.circle.indexer(r.key)
	if !c.Gone {
		p.store.find(r.key).indexedAt = at
	}
	if needed || at != r.indexedAt {
		p.env.Send(at, indexUpdate{Changes: []change{c}})
	}
}

func (p *peer) dropped(key string, h *holding) {
	if p.recent.remove(key); h.indexedAt != 0 {
		p.withdraw(key)
	}
}

func (p *peer) withdraw(key string) {
	p.env.Send(p.circle.indexer(key), indexUpdate{Changes: []change{removal(key, p.self)}})
}
