package tptc

import "github.com/peerbed/peerbed/node"

// approach heads for the leaf of the task's next key, by the shortest way known. The
// root as guess means that there is none.
func (p *peer) approach(o *operation, guess label) {
	k := o.task.key()
	if guess != root && guess.covers(k) {
		p.visit(o, guessing, guess, p.ring.NextHop(guess.id()))
		return
	}
	o.search = search{key: k, high: p.cfg.Bits, bisect: p.cfg.Search == "binary", hints: p.cfg.Hints}
	if p.cfg.Search == "parallel" {
		p.await(o, sweeping, p.patience(o))
		o.unanswered = p.cfg.Bits + 1
		for length := range o.unanswered {
			p.routeLookup(p.newLookup(o, length))
		}
		return
	}
	for e := range p.leaves.All() {
		if e.Key.covers(k) {
			at, _ := p.leaves.Peek(e.Key)
			p.check(o, e.Key, at)
			return
		}
	}
	if o.search.begin(p.tabu) {
		o.report.Hits++
	}
	p.lookUpNext(o)
}

func (p *peer) newLookup(o *operation, length int) lookup {
	o.report.Lookups++
	k := o.search.key
	return lookup{Key: k, Len: uint8(length), Target: k.prefix(length).id(), Asker: p.addr, Ticket: o.ticket, Hints: o.search.hints}
}

func (p *peer) lookUpNext(o *operation) {
	length, ok := o.search.next()
	if !ok {
		p.fail(o)
		return
	}
	p.await(o, searching, p.patience(o))
	p.routeLookup(p.newLookup(o, length))
}

// check asks the cached address whether it still has the leaf.
func (p *peer) check(o *operation, leaf label, at node.Addr) {
	o.leaf = leaf
	p.await(o, checking, p.patience(o))
	m := p.newLookup(o, leaf.depth())
	if m.Direct = true; at != p.addr {
		m.Hops++
	}
	p.env.Send(at, m)
}

func (p *peer) miss(o *operation) {
	p.leaves.Remove(o.leaf)
	p.lookUpNext(o)
}

func (p *peer) onLookupReply(from node.Addr, m lookupReply) {
	o := p.holding(m.Ticket)
	if o == nil {
		return
	}
	o.hops += int(m.Hops)
	asked := o.search.key.prefix(int(m.Len))
	if m.State != external && o.phase != sweeping {
		o.report.Nodes = append(o.report.Nodes, asked)
	}
	switch {
	case m.State == leaf:
		p.found(o, asked, from)
	case o.phase == checking:
		p.miss(o)
	case o.phase == sweeping:
		if o.unanswered--; o.unanswered == 0 {
			p.fail(o)
		}
	default:
		if o.search.narrow(m, p.tabu) {
			o.report.Hits++
		}
		p.lookUpNext(o)
	}
}

func (p *peer) found(o *operation, leaf label, at node.Addr) {
	switch o.phase {
	case checking:
		o.report.Hits++
	case sweeping:
		// The leaf's ancestors were all asked, though they may answer later.
		for length := range leaf.depth() + 1 {
			o.report.Nodes = append(o.report.Nodes, leaf.Bits.prefix(length))
		}
	}
	p.tabu.forget(leaf)
	p.leaves.Put(leaf, at, 1)
	p.visit(o, visiting, leaf, at)
}
