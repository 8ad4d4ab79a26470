package hplr

import "github.com/peerbed/peerbed/node"

// keep caches a copy and, under HPLR, estimates its popularity (Eq. 5).
//
// The copy starts at 1/N, the value of a failed probe, and only a probe that
// finds the object reports back. So a probe that fails or is lost needs neither
// a message nor a timer.
func (p *peer) keep(o object) {
	if p.store.admit(o, rarity(p.networkSize)) && p.store.policy.scored {
		p.stepPopularity(0, popularityWalk{Prober: p.env.Addr(), Object: o, TTL: p.params.TTL})
	}
}

func (p *peer) visitPopularity(from node.Addr, w popularityWalk) {
	// The prober's own copy says nothing about how many others there are.
	if w.Prober != p.env.Addr() && p.store.has(w.Object) {
		p.env.Send(w.Prober, popularityHit{Object: w.Object, Hops: w.Hops})
		return
	}
	p.stepPopularity(from, w)
}

func (p *peer) stepPopularity(from node.Addr, w popularityWalk) {
	w.TTL--
	w.Hops++
	p.sendPopularity(from, w)
}

func (p *peer) sendPopularity(from node.Addr, w popularityWalk) {
	if w.TTL <= 0 {
		return
	}
	if next, ok := p.table.any(p.env.Rand(), from); ok {
		p.env.Send(next.addr, w)
	}
}
