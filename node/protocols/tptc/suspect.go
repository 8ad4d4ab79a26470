package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

// A suspect is a neighbour that Pastry has dropped over one undelivered message.
// It may be alive, and only slow or briefly cut off, and go on serving the labels
// that it owns. So it is kept up to date like a holder, until it is back in the
// leaf set or a message sent since then has failed too.
type suspect struct {
	addr  node.Addr
	since time.Duration
}

// blame says whether Pastry should be told that a message was not delivered.
func (p *peer) blame(to node.Addr, m node.Message) bool {
	if entered, ok := p.neighbours[to]; ok {
		// A neighbour that has just entered the leaf set may have restarted since the
		// message was sent. If all peers dropped it for a failure from before the restart,
		// it would go on serving its labels, unknown to anyone.
		if p.env.Now()-entered < p.cfg.Retry {
			return false
		}
		p.suspects = append(p.suspects, suspect{to, p.env.Now()})
		p.parcelFor(to, 0)
		return true
	}
	i := slices.IndexFunc(p.suspects, func(s suspect) bool { return s.addr == to })
	if r, ok := m.(replication); ok && i >= 0 && r.Sent >= p.suspects[i].since {
		p.dismiss(to)
		p.review()
	}
	return true
}

func (p *peer) dismiss(a node.Addr) {
	p.suspects = slices.DeleteFunc(p.suspects, func(s suspect) bool { return s.addr == a })
}

// witnesses are the peers that must confirm a record before its owner acts on
// it: the other holders, a suspect that would be the owner and, for a change, a
// suspect that would be a holder.
func (p *peer) witnesses(s *slot, holders []node.Addr) []node.Addr {
	others, rival := holders[1:], p.addr
	if s.tentative {
		rival = holders[len(holders)-1]
	}
	for _, x := range p.suspects {
		if x.closer(s, rival) || s.tentative && len(holders) < p.cfg.Replicas {
			others = append(others, x.addr)
		}
	}
	return others
}

// outranked says whether a suspect would own the slot, if it is alive.
func (p *peer) outranked(s *slot) bool {
	return slices.ContainsFunc(p.suspects, func(x suspect) bool { return x.closer(s, p.addr) })
}

func (x suspect) closer(s *slot, than node.Addr) bool {
	return pastry.Closer(s.id, pastry.IDOf(x.addr), pastry.IDOf(than))
}
