// Package bloom has Bloom filters that are small enough to send, and counting
// filters from which members can be removed.
package bloom

import (
	"math/bits"

	"github.com/peerbed/peerbed/node/internal/splitmix"
)

// A Key stands for a member. Hashing once lets a query be tested against many
// filters. Any number will do, such as an object's own.
type Key uint64

// KeyOf hashes text, the same way on every machine.
func KeyOf(text string) Key {
	h := uint64(14695981039346656037) // FNV-1a
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 1099511628211
	}
	return Key(splitmix.At(h, 0))
}

// place is the key's i-th position among size. Each is hashed afresh, since
// double hashing repeats positions in a filter of a few hundred bits.
func (k Key) place(i, size int) int {
	p, _ := bits.Mul64(splitmix.At(uint64(k), i+1), uint64(size))
	return int(p)
}

// A Filter is a bit array, and can be a field of a message. All who use one must
// agree on the number of hashes. The nil Filter has no members.
type Filter []byte

// New makes an empty filter of so many bits, rounded up to whole bytes.
func New(size int) Filter { return make(Filter, (size+7)/8) }

// Add makes k a member.
func (f Filter) Add(k Key, hashes int) {
	for i := range hashes {
		p := k.place(i, 8*len(f))
		f[p/8] |= 1 << (p % 8)
	}
}

// Has is true for every member, and by chance for others.
func (f Filter) Has(k Key, hashes int) bool {
	if len(f) == 0 {
		return false
	}
	for i := range hashes {
		if p := k.place(i, 8*len(f)); f[p/8]&(1<<(p%8)) == 0 {
			return false
		}
	}
	return true
}

// Counters is a counting filter, with four bits for each bit of a [Filter].
type Counters []byte

// stuck is a counter that has lost count. It stays, so that no member is missed.
const stuck = 15

// NewCounters makes the counters behind New(size).
func NewCounters(size int) Counters { return make(Counters, (size+7)/8*4) }

// Add counts k once more.
func (c Counters) Add(k Key, hashes int) {
	for i := range hashes {
		if p := k.place(i, 2*len(c)); c.at(p) != stuck {
			c[p/2] += 1 << (p % 2 * 4)
		}
	}
}

// Remove undoes one Add of k.
func (c Counters) Remove(k Key, hashes int) {
	for i := range hashes {
		if p := k.place(i, 2*len(c)); c.at(p) != stuck && c.at(p) != 0 {
			c[p/2] -= 1 << (p % 2 * 4)
		}
	}
}

func (c Counters) at(p int) byte { return c[p/2] >> (p % 2 * 4) & 15 }

// Filter makes a new filter of the present members.
func (c Counters) Filter() Filter {
	f := New(2 * len(c))
	for p := range 2 * len(c) {
		if c.at(p) != 0 {
			f[p/8] |= 1 << (p % 8)
		}
	}
	return f
}
