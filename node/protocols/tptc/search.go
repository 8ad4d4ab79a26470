package tptc

import (
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

// A lookup is the paper's DHT-lookup of the first Len bits of a key. It carries
// the whole key, so that the replier can check its table.
type lookup struct {
	Key    key
	Target pastry.ID
	Asker  node.Addr
	Ticket uint32
	Len    uint8
	Hops   uint8
	// Hints asks the replier to check its table.
	Hints bool
	// Direct marks a lookup sent to a cached address, which is not routed on.
	Direct bool
}

type lookupReply struct {
	Ticket uint32
	Len    uint8
	Hops   uint8
	// State is leaf, internal or external.
	State state
	// Hint, unless 0, is a greater length at which the key's prefix is internal.
	Hint uint8
}

// A search narrows down the length of the label of a key's leaf.
type search struct {
	key key
	// low and high bound the length, if the hints were right.
	low, high int
	// proven is the lower bound that replies alone support.
	proven int
	bisect bool
	hints  bool
}

// begin is Algorithm 3. It says whether the table gave a hit.
func (s *search) begin(table *tabuTable) (hit bool) {
	if gcp := table.check(s.key, 0); gcp > 0 {
		s.low = gcp + 1
	}
	return s.low > 0
}

// next is the length to look up. If there is none, a hint was stale, the trie
// changed under the search, or a node is on its way to a new peer.
func (s *search) next() (length int, ok bool) {
	if s.bisect {
		return (s.low + s.high) / 2, s.low <= s.high
	}
	// The paper's totals show that its linear search skips the root.
	return max(s.low, 1), s.low <= s.high
}

// narrow is Algorithm 5, for a reply that is not from a leaf. It says whether
// the reply's hint was used.
func (s *search) narrow(r lookupReply, table *tabuTable) (hit bool) {
	length := int(r.Len)
	if r.State == internal {
		s.proven = length + 1
		if hit = s.hints && r.Hint > r.Len; hit {
			length = int(r.Hint)
		}
		table.insert(s.key.prefix(length))
		s.low = length + 1
		return hit
	}
	table.forget(s.key.prefix(length))
	s.high = length - 1
	if !s.bisect {
		// A stale hint has jumped past the leaf, or the root is the leaf.
		// The paper would go on down to D, and fail.
		s.low, s.bisect, s.hints = s.proven, true, false
	}
	return false
}
