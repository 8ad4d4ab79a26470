package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A split or merge is driven by the node at its top, from the state in its
// record. Each step gives orders that can be repeated, and ends when all are
// obeyed, so a new owner can take over at any point:
//
//	leaf -> splitting -> internal        graft every descendant
//	internal -> merging                  freeze both children, which then
//	            -> pruning -> leaf       vanish, if their objects fit one leaf,
//	            -> thawing -> internal   or else go on as they were
//
// A node stops being a leaf before its objects are served anywhere else.

// An order is what a node in the given state asks of a descendant.
type order struct {
	State state
	Top   label
	Term  uint64
	// Graft is the descendant to be made by a split.
	Graft *record
}

type orderReply struct {
	Top, Label label
	Term       uint64
	// Frozen is the child, if it was a leaf and has frozen for a merge.
	Frozen *record
}

// A reshape is the owner's progress with one step.
type reshape struct {
	// unanswered holds the orders, each in its request.
	unanswered []request
	frozen     []record
	due        time.Duration
}

// split starts to split an overfull leaf, as deep as it takes at one go, and
// lists the nodes that will be internal.
func (p *peer) split(s *slot) []label {
	s.State, s.Term = splitting, s.Term+1
	labels := []label{s.Label}
	for _, r := range s.subtree(p.cfg.Bucket) {
		if r.State == internal {
			labels = append(labels, r.Label)
		}
	}
	return labels
}

// drive moves on the split or merge of a settled slot, and says whether that
// changed the record.
func (p *peer) drive(s *slot) bool {
	if s.State != splitting && s.State != merging && s.State != thawing && s.State != pruning {
		return false
	}
	if s.reshape == nil {
		s.reshape = &reshape{unanswered: p.orders(s), due: p.env.Now()}
	}
	step := s.reshape
	if len(step.unanswered) == 0 {
		s.reshape = nil
		p.conclude(s, step.frozen)
		p.commit(s)
		return true
	}
	if p.env.Now() >= step.due {
		step.due = p.env.Now() + p.cfg.Retry
		for _, r := range step.unanswered {
			p.post(r)
		}
	}
	return false
}

func (p *peer) orders(s *slot) []request {
	to := func(l label, graft *record) request {
		return request{Label: l, From: p.addr, Body: order{State: s.State, Top: s.Label, Term: s.Term, Graft: graft}}
	}
	if s.State != splitting {
		left, right := s.Label.children()
		return []request{to(left, nil), to(right, nil)}
	}
	var grafts []request
	for _, r := range s.subtree(p.cfg.Bucket) {
		grafts = append(grafts, to(r.Label, &r))
	}
	return grafts
}

func (p *peer) conclude(s *slot, frozen []record) {
	switch s.State {
	case splitting:
		leaves := slices.DeleteFunc(s.subtree(p.cfg.Bucket), func(r record) bool { return r.State != leaf })
		p.introduce(leaves[0].Label, s.Left)
		p.introduce(leaves[len(leaves)-1].Label, s.Right)
		s.State, s.Objects, s.Left, s.Right = internal, nil, root, root
	case merging:
		s.State, s.Term = thawing, s.Term+1
		if len(frozen) < 2 {
			return
		}
		slices.SortFunc(frozen, func(a, b record) int { return a.Label.compare(b.Label) })
		left, right := frozen[0], frozen[1]
		if objects := union(left.Objects, right.Objects); !overfull(objects, p.cfg.Bucket) {
			s.State, s.Term = pruning, max(s.Term, left.Term, right.Term)
			s.Objects, s.Left, s.Right = objects, left.Left, right.Right
		}
	case thawing:
		s.State = internal
	case pruning:
		s.State = leaf
		p.introduce(s.Label, s.Left)
		p.introduce(s.Label, s.Right)
		p.seekMerge(s)
	}
}

// introduce tells a neighbour of a leaf. If the neighbour has just split or
// merged too, the link stays stale until a range walks that way.
func (p *peer) introduce(l, neighbour label) {
	if neighbour != root {
		p.tell(neighbour, link{l})
	}
}

// obey applies an order, and answers it once the result has settled.
func (p *peer) obey(s *slot, from node.Addr, o order) verdict {
	switch {
	case o.Graft != nil:
		// [peer.submit] has applied it.
	case s.Version == (version{}), s.State == external && o.State != pruning:
		// The node's graft or hand-over is still on its way.
		return finished
	case o.Term > s.Heard:
		s.Heard = o.Term
		switch {
		case o.State == merging && s.State == leaf:
			s.State = frozen
		case o.State == thawing && s.State == frozen:
			s.State = leaf
		case o.State == pruning && s.State == frozen:
			s.State, s.Objects = external, nil
		}
		return changed
	}
	reply := orderReply{Top: o.Top, Label: s.Label, Term: o.Term}
	if s.State == frozen && s.Heard == o.Term {
		reply.Frozen = new(s.record)
	}
	p.env.Send(from, reply)
	return finished
}

func (p *peer) onOrderReply(m orderReply) {
	s := p.slots[m.Top]
	if s == nil || s.reshape == nil || s.Term != m.Term {
		return
	}
	step := s.reshape
	if i := slices.IndexFunc(step.unanswered, func(r request) bool { return r.Label == m.Label }); i >= 0 {
		step.unanswered = slices.Delete(step.unanswered, i, i+1)
		if m.Frozen != nil {
			step.frozen = append(step.frozen, *m.Frozen)
		}
		p.advance(s)
	}
}
