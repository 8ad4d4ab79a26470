package tlc

import (
	"cmp"
	"slices"

	"github.com/peerbed/peerbed/node"
)

type grantee struct {
	key  string
	addr node.Addr
}

// replicate spreads the hottest key of a unit in which the peer was overloaded.
func (p *peer) replicate(overload int) {
	now := p.env.Now()
	var hot *demand
	for i := range p.sent.demands {
		if d := &p.sent.demands[i]; (hot == nil || d.count > hot.count) && p.canSpread(d.key) {
			hot = d
		}
	}
	if hot == nil {
		return
	}
	for _, a := range p.design.helpers(p, hot, overload) {
		if p.design.copies {
			e, _ := p.rcache.peek(hot.key, now)
			p.env.Send(a, copyOffer{Key: hot.key, Tag: e.answer.Tag, Expires: e.expires})
		} else if !p.hasGranted(hot.key, a) {
			p.granted.Put(grantee{hot.key, a}, now+p.Lease, 1)
			p.env.Send(a, grant{hot.key})
		}
	}
}

func (p *peer) canSpread(key string) bool {
	if p.design.copies {
		_, held := p.rcache.peek(key, p.env.Now())
		return held
	}
	return p.nextHop(key) == p.self
}

// busiestInLinks is Algorithm 3. As printed it need not end, so it skips
// in-links that cannot help and stops when there are no more.
func (p *peer) busiestInLinks(hot *demand, overload int) (chosen []node.Addr) {
	slices.SortStableFunc(hot.links, func(a, b linkCount) int { return cmp.Compare(b.count, a.count) })
	for _, l := range hot.links {
		if spare := p.inLinks.spare(l.addr); overload > 0 && spare > 0 && !p.hasGranted(hot.key, l.addr) {
			chosen = append(chosen, l.addr)
			overload -= min(l.count, spare)
		}
	}
	return chosen
}

func (p *peer) leafSet(*demand, int) []node.Addr { return p.overlay.Leaves() }

func (p *peer) allInLinks(*demand, int) []node.Addr {
	all := p.overlay.Leaves() // leaf sets are mutual
	for _, l := range p.inLinks {
		if p.env.Now()-l.heard < inLinkUnits*p.Unit {
			all = append(all, l.addr)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (p *peer) hasGranted(key string, a node.Addr) bool {
	until, ok := p.granted.Peek(grantee{key, a})
	return ok && p.env.Now() < until
}

// leased says whether this peer holds a grant. The paper never takes one back,
// so here they lapse.
func (p *peer) leased(key string) bool {
	until, ok := p.leases.Peek(key)
	if ok && p.env.Now() >= until {
		p.leases.Remove(key)
		return false
	}
	return ok
}

func (p *peer) onGrant(m grant) {
	if p.design.helpers == nil || p.design.copies || len(m.Key) > maxKey {
		return
	}
	if p.nextHop(m.Key) != p.self {
		p.env.Count(countReplicas, 1)
	}
	p.leases.Put(m.Key, p.env.Now()+p.Lease, 1)
}

func (p *peer) onCopyOffer(from node.Addr, m copyOffer) {
	e, held := p.rcache.peek(m.Key, p.env.Now())
	if p.design.copies && (!held || e.answer.Tag != m.Tag && e.expires < m.Expires) {
		p.env.Send(from, copyRequest{m.Key})
	}
}

func (p *peer) onCopyRequest(from node.Addr, m copyRequest) {
	if e, held := p.rcache.peek(m.Key, p.env.Now()); held && p.design.copies {
		p.env.Send(from, copyPush{e.pack(m.Key, p.env.Now())})
		p.env.Count(countReplicas, 1)
		p.loaded()
	}
}

func (p *peer) onCopyPush(m copyPush) {
	if now := p.env.Now(); p.design.copies && shareable(m.Parcel.Answer) && len(m.Parcel.Key) <= maxKey {
		p.rcache.putGlobal(m.Parcel.Key, p.rcache.unpack(m.Parcel, now), now)
	}
}
