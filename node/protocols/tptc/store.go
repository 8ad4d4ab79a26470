package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

// A slot is a peer's copy of a record. The holders of a record are the peers
// closest to its label's hash, and the closest of all is its owner.
//
// An owner acts on a record only while it is settled: every other holder has
// confirmed this very version. So a change is on all holders before anyone
// learns of it, and a peer that has just become the owner, perhaps with no
// memory, first learns what the others hold.
type slot struct {
	record
	id pastry.ID

	// lastOwner is the owner that was last known to have the record. It may be this peer.
	lastOwner node.Addr
	// lagging is an owner that may still serve an older version, which this peer confirmed to it.
	lagging node.Addr
	// offered is the peer to which the record was last offered.
	offered node.Addr

	// Only the owner uses the remaining fields.
	agreed, asked []node.Addr
	// tentative marks a change of this peer's that has yet to settle.
	tentative bool
	waiting   []*job
	reshape   *reshape
}

// A job is a request that waits at the owner.
type job struct {
	request
	arrived time.Duration
	// applied says that the request is in the record, and only its reply is due.
	applied bool
	// split lists the internal nodes that it gave rise to.
	split []label
}

// A store is a peer's slots.
type store struct {
	slots map[label]*slot
	// order lists the slots, since the order of a map must decide nothing.
	order  []*slot
	outbox []*parcel
	// neighbours says when each member of the leaf set entered it.
	neighbours map[node.Addr]time.Duration
	suspects   []suspect
	// ticking and reviewing say that those calls are due.
	ticking, reviewing bool
}

func (p *peer) slot(l label) *slot {
	s := p.slots[l]
	if s == nil {
		s = &slot{record: record{Label: l}, id: l.id()}
		p.slots[l], p.order = s, append(p.order, s)
	}
	return s
}

func (p *peer) discard(s *slot) {
	delete(p.slots, s.Label)
	p.order = slices.DeleteFunc(p.order, func(o *slot) bool { return o == s })
}

func (p *peer) holders(s *slot) []node.Addr { return p.ring.Closest(nil, s.id, p.cfg.Replicas) }

// commit makes a new version of a record that its owner has changed.
func (p *peer) commit(s *slot) {
	s.Version.Seq++
	s.Version.Mark = p.env.Rand().Uint32()
	s.agreed, s.asked, s.tentative = nil, nil, true
}

// adopt replaces the record with another peer's, which may lack what was applied here.
func (s *slot) adopt(r record) {
	s.record, s.agreed, s.asked, s.tentative, s.reshape = r, nil, nil, false, nil
	for _, j := range s.waiting {
		j.applied = false
	}
}

// advance does all that can be done for a slot now. It follows every event that
// concerns the slot.
func (p *peer) advance(s *slot) {
	holders := p.holders(s)
	if holders[0] != p.addr {
		p.follow(s, holders)
		return
	}
	s.lastOwner, s.offered = p.addr, 0
	for p.settle(s, p.witnesses(s, holders)) {
		s.tentative = false
		if !p.serve(s) && !p.drive(s) {
			if s.Version == (version{}) {
				p.discard(s)
			}
			break
		}
	}
	if len(s.asked) > 0 || len(s.waiting) > 0 || s.reshape != nil {
		p.tickLater()
	}
}

// settle copies the record to the holders that have not confirmed it, and says
// whether there are none.
func (p *peer) settle(s *slot, others []node.Addr) bool {
	former := func(a node.Addr) bool { return !slices.Contains(others, a) }
	s.agreed, s.asked = slices.DeleteFunc(s.agreed, former), slices.DeleteFunc(s.asked, former)
	for _, a := range others {
		if !slices.Contains(s.agreed, a) && !slices.Contains(s.asked, a) {
			s.asked = append(s.asked, a)
			p.sendCopy(a, s.record)
		}
	}
	return len(s.asked) == 0
}

// doubt forgets what a peer was known to hold.
func (s *slot) doubt(a node.Addr) {
	is := func(b node.Addr) bool { return a == b }
	s.agreed, s.asked = slices.DeleteFunc(s.agreed, is), slices.DeleteFunc(s.asked, is)
}

// leafChanged follows a change in Pastry's leaf set. A peer that restarted
// leaves it and enters it again, and so gets its copies back.
func (p *peer) leafChanged(a node.Addr, present bool) {
	if delete(p.neighbours, a); present {
		p.neighbours[a] = p.env.Now()
		p.dismiss(a)
	}
	for _, s := range p.order {
		s.doubt(a)
		if s.lastOwner == a {
			s.lastOwner = 0
		}
		if s.offered == a {
			s.offered = 0
		}
	}
	p.review()
}

// review advances every slot, once the present event is over.
func (p *peer) review() {
	if len(p.order) > 0 && !p.reviewing {
		p.reviewing = true
		p.env.After(0, func() {
			p.reviewing = false
			for _, s := range slices.Clone(p.order) {
				p.advance(s)
			}
		})
	}
}

// tickLater repeats, after a while, whatever is still unanswered by then: a peer
// may crash with a message that it has acknowledged. An idle peer has no timer.
func (p *peer) tickLater() {
	if p.ticking {
		return
	}
	p.ticking = true
	p.env.After(p.cfg.Retry, func() {
		p.ticking = false
		for _, s := range slices.Clone(p.order) {
			s.asked = nil
			s.waiting = slices.DeleteFunc(s.waiting, func(j *job) bool { return p.env.Now()-j.arrived > p.cfg.longWait() })
			if holders := p.holders(s); holders[0] != p.addr && !p.isKept(s, holders) {
				p.offer(s, holders[0])
			}
			p.advance(s)
		}
	})
}
