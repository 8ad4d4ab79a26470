package locaware

import (
	"slices"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
)

// route is Algorithm 1, with what it leaves out: the check for duplicates, the
// peer's own files and the TTL.
func (p *peer) route(q query) {
	if len(q.Path) == 0 || !p.seen.first(q.ID, p.env.Now(), p.patience) {
		return
	}
	if r, ok := p.answer(q); ok {
		p.cache(r)
		p.env.Send(q.Path[len(q.Path)-1], r)
		if !p.scheme.floods {
			return
		}
	}
	if len(q.Path) < p.TTL {
		p.forward(q)
	}
}

// answer is lines 5 to 14. It never offers the requester to itself.
func (p *peer) answer(q query) (response, bool) {
	name, holder := p.match(q.Words)
	if !holder && p.scheme.floods {
		return response{}, false
	}
	r := response{ID: q.ID, Name: name, Holder: holder, Hops: len(q.Path), LocID: q.LocID, Path: q.Path}
	requester := provider{p.env.Addr(), q.LocID}
	if len(q.Path) > 0 {
		requester.Addr = q.Path[0]
	}
	var e *entry
	if holder {
		r.Providers, e = []provider{{p.env.Addr(), p.locID()}}, p.index.find(name)
	} else if e = p.index.match(q.Words, requester.Addr); e != nil {
		r.Name = e.name
	} else {
		return response{}, false
	}
	if e != nil {
		r.Providers = append(r.Providers, p.index.offer(e, requester, len(r.Providers), p.env.Rand())...)
	}
	if r.Group = p.group(r.Name); p.scheme.byQuery {
		r.Group = p.group(q.Words)
	}
	return r, true
}

// forward is lines 15 to 26, in the order of §4.1: filters, else Gids, else the
// best-connected neighbour. It says whether the query went anywhere.
func (p *peer) forward(q query) (sent bool) {
	var sender node.Addr
	if len(q.Path) > 0 {
		sender = q.Path[len(q.Path)-1]
	}
	q.Path = slices.Concat(q.Path, []node.Addr{p.env.Addr()})
	var onward node.Message = q
	if p.scheme.floods {
		for _, a := range p.adjacent {
			if a != sender {
				p.env.Send(a, onward)
				sent = true
			}
		}
		return sent
	}

	sendTo := func(suits func(*neighbourState) bool) bool {
		for _, l := range p.overlay.All() {
			if l.Addr != sender && suits(&l.Data) {
				p.env.Send(l.Addr, onward)
				sent = true
			}
		}
		return sent
	}
	gid := p.group(q.Words)
	inGroup := func(n *neighbourState) bool { return n.greeted && n.gid == gid }
	if p.usesFilters() && sendTo(func(n *neighbourState) bool { return p.Union && inGroup(n) || p.passes(q.Words, n.filter) }) {
		return true
	}
	if sendTo(inGroup) || !p.Fallback {
		return sent
	}
	var best *neighbourState
	for _, l := range p.overlay.All() {
		if !slices.Contains(q.Path, l.Addr) && (best == nil || l.Data.degree > best.degree) {
			best = &l.Data
		}
	}
	return sendTo(func(n *neighbourState) bool { return n == best })
}

func (p *peer) passes(words keywords, f bloom.Filter) bool {
	for word := range words.All() {
		if !f.Has(bloom.KeyOf(word), p.Hashes) {
			return false
		}
	}
	return true
}

// sendBack takes a response one step back along its query's path.
func (p *peer) sendBack(r response) {
	last := len(r.Path) - 1
	if last < 0 {
		return
	}
	p.cache(r)
	if last == 0 {
		p.responded(r)
		return
	}
	r.Path = r.Path[:last]
	p.env.Send(r.Path[last-1], r)
}

// cache keeps a response of this peer's group. Locaware adds the requester, which
// is about to have the file (§4.2).
func (p *peer) cache(r response) {
	if p.scheme.floods || r.Group != p.gid {
		return
	}
	providers := slices.Clone(r.Providers)
	if p.scheme.replicas {
		providers = append(providers, provider{r.Path[0], r.LocID})
	}
	providers = slices.DeleteFunc(providers, func(pr provider) bool { return pr.Addr == p.env.Addr() })
	p.index.add(r.Name, providers, p.env.Now())
	p.announceFilter()
}
