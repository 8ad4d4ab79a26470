package tptc

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A task is work on one leaf after another, from left to right.
type task interface {
	// key is the lowest key that is yet to be dealt with.
	key() key
	// ask gives the request for that key's leaf.
	ask(leaf label, expires time.Duration) node.Message
	// take accepts the leaf's reply, and says whether the task is over.
	take(p *peer, o *operation, m leafReply) bool
}

// A scan is a range query. It advances by key, not by link: each stretch of keys is read once,
// from the node that is its leaf at that moment, however the trie changes meanwhile.
type scan struct {
	box box
	// from is the first key not yet read.
	from key
	// previous is the leaf read last, and next is its link to the right.
	previous, next label
}

func (s *scan) key() key { return s.from }

func (s *scan) ask(label, time.Duration) node.Message { return read{s.box, s.from} }

func (s *scan) take(p *peer, o *operation, m leafReply) bool {
	for _, found := range m.Objects {
		o.report.Found = append(o.report.Found, found.ID)
	}
	s.mend(p, o.leaf, m.Left)
	s.previous, s.next = o.leaf, m.Right
	from, more := s.box.after(o.leaf, p.cfg.Bits)
	s.from = from
	return !more
}

// mend repairs the links between two leaves that the scan has found adjacent.
func (s *scan) mend(p *peer, leaf, left label) {
	if s.previous == root || !s.previous.adjoins(leaf) {
		return
	}
	if s.next != leaf {
		p.introduce(leaf, s.previous)
	}
	if left != s.previous {
		p.introduce(s.previous, leaf)
	}
}

// An update inserts or deletes sorted objects.
type update struct {
	objects []object
	remove  bool
	// sent is how many of them the last request carried.
	sent int
	// split gathers the nodes that the update made internal.
	split []label
}

func (u *update) key() key { return u.objects[0].Key }

func (u *update) ask(leaf label, expires time.Duration) node.Message {
	under, _ := cut(u.objects, leaf)
	u.sent = min(len(under), batch)
	return write{Objects: under[:u.sent], Delete: u.remove, Expires: expires}
}

func (u *update) take(_ *peer, _ *operation, m leafReply) bool {
	u.objects, u.split = u.objects[u.sent:], append(u.split, m.Split...)
	return len(u.objects) == 0
}
