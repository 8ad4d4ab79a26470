package schedule

import (
	"math/rand/v2"
	"slices"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

const bootstrapPeers = 3

// Waves groups peers for joining. Each wave is a quarter of those before it, so
// that the overlay is never mostly newcomers, and 50,000 peers need 50 waves.
func Waves(peers []int) [][]int {
	var waves [][]int
	for joined := 0; joined < len(peers); {
		end := min(joined+max(1, joined/4), len(peers))
		waves = append(waves, peers[joined:end])
		joined = end
	}
	return waves
}

// A Roster is the peers that have joined and are up. Like a rendezvous service,
// it gives each newcomer a few of them.
type Roster struct {
	rng       *rand.Rand
	addresses network.Range
	members   []int
	// place is a member's index plus one.
	place []int
}

// NewRoster starts empty.
func NewRoster(peers int, addresses network.Range, rng *rand.Rand) *Roster {
	return &Roster{rng: rng, addresses: addresses, place: make([]int, peers)}
}

// Len counts the peers on the roster.
func (r *Roster) Len() int { return len(r.members) }

// Has says whether a peer is on the roster.
func (r *Roster) Has(peer int) bool { return r.place[peer] > 0 }

// Add puts a peer on the roster.
func (r *Roster) Add(peer int) {
	if !r.Has(peer) {
		r.members = append(r.members, peer)
		r.place[peer] = len(r.members)
	}
}

// Remove takes a peer off the roster.
func (r *Roster) Remove(peer int) {
	if !r.Has(peer) {
		return
	}
	last := r.members[len(r.members)-1]
	r.members[r.place[peer]-1], r.place[last] = last, r.place[peer]
	r.members, r.place[peer] = r.members[:len(r.members)-1], 0
}

// Bootstrap draws the addresses that a newcomer is told.
func (r *Roster) Bootstrap() []node.Addr {
	var known []node.Addr
	for len(known) < min(bootstrapPeers, len(r.members)) {
		if a := r.addresses.Addr(r.members[r.rng.IntN(len(r.members))]); !slices.Contains(known, a) {
			known = append(known, a)
		}
	}
	return known
}
