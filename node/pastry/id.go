package pastry

import (
	"crypto/sha1"
	"encoding/binary"
	"math/bits"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/splitmix"
)

// An ID is a place on the ring.
type ID struct{ Hi, Lo uint64 }

// Hash places a key on the ring, by the first 128 bits of its SHA-1.
func Hash(key string) ID {
	sum := sha1.Sum([]byte(key))
	return ID{binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])}
}

// IDOf is a peer's id. It follows from the address, so messages need carry no
// ids. Every address in every message is mapped, hence a mixer and not SHA-1;
// being a bijection, it also gives no two peers the same id.
func IDOf(a node.Addr) ID {
	hi := mix(uint64(a))
	return ID{hi, mix(hi)}
}

func mix(x uint64) uint64 { return splitmix.At(x, 1) }

// Closer says whether a has a better claim to the key than b. Of two ids at
// the same distance, the lower wins.
func Closer(key, a, b ID) bool {
	da, db := key.distance(a), key.distance(b)
	return da.less(db) || da == db && a.less(b)
}

func (a ID) less(b ID) bool { return a.Hi < b.Hi || a.Hi == b.Hi && a.Lo < b.Lo }

// minus is how far a lies clockwise of b.
func (a ID) minus(b ID) ID {
	lo, borrow := bits.Sub64(a.Lo, b.Lo, 0)
	hi, _ := bits.Sub64(a.Hi, b.Hi, borrow)
	return ID{hi, lo}
}

// pastHalf says whether a clockwise distance is the longer way round.
func (a ID) pastHalf() bool { return a.Hi>>63 == 1 }

func (a ID) distance(b ID) ID {
	if d := a.minus(b); !d.pastHalf() {
		return d
	}
	return b.minus(a)
}

// sharedBits is the length of the common prefix.
func (a ID) sharedBits(b ID) int {
	if x := a.Hi ^ b.Hi; x != 0 {
		return bits.LeadingZeros64(x)
	}
	return 64 + bits.LeadingZeros64(a.Lo^b.Lo)
}
