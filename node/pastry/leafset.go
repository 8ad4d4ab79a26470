package pastry

import (
	"slices"
	"sort"
	"time"

	"github.com/peerbed/peerbed/node"
)

type leaf struct {
	// offset is the clockwise distance from the set's owner.
	offset ID
	addr   node.Addr
	// born is when the peer last started, which shows a restart.
	born time.Duration
}

// A leafSet holds the nearest peers on either side, in clockwise order from
// its owner: the successor is first and the predecessor last.
type leafSet struct {
	owner   ID
	half    int
	members []leaf
}

func (s *leafSet) index(a node.Addr) int {
	return slices.IndexFunc(s.members, func(l leaf) bool { return l.addr == a })
}

// place is the number of members that come before an offset.
func (s *leafSet) place(offset ID) int {
	return sort.Search(len(s.members), func(i int) bool { return !s.members[i].offset.less(offset) })
}

func (s *leafSet) full() bool { return len(s.members) == 2*s.half }

// lacks says whether a peer belongs in the set and is not there.
func (s *leafSet) lacks(a node.Addr) bool {
	offset := IDOf(a).minus(s.owner)
	i := s.place(offset)
	if offset == (ID{}) || i < len(s.members) && s.members[i].addr == a {
		return false
	}
	return !s.full() || i != s.half
}

// add takes a peer in if the set lacks it, which may push another out.
func (s *leafSet) add(a node.Addr, born time.Duration) (added bool, evicted node.Addr) {
	if a == 0 || !s.lacks(a) {
		return false, 0
	}
	offset := IDOf(a).minus(s.owner)
	s.members = slices.Insert(s.members, s.place(offset), leaf{offset, a, born})
	if len(s.members) > 2*s.half {
		evicted = s.members[s.half].addr
		s.members = slices.Delete(s.members, s.half, s.half+1)
	}
	return true, evicted
}

// gap is where the clockwise side ends and the other begins. In a set that is
// not full, members count towards the side on which they are nearer.
func (s *leafSet) gap() int {
	if s.full() {
		return s.half
	}
	return min(max(s.place(ID{Hi: 1 << 63}), len(s.members)-s.half), s.half)
}

func (s *leafSet) addrs() []node.Addr {
	out := make([]node.Addr, len(s.members))
	for i, l := range s.members {
		out[i] = l.addr
	}
	return out
}
