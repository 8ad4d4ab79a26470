package tptc

import (
	"cmp"
	"encoding/binary"
	"math/bits"

	"github.com/peerbed/peerbed/node/pastry"
)

const maxBits = 128

// A key is a string of D bits, which starts at the top of Hi. The rest are 0.
type key struct{ Hi, Lo uint64 }

// ones is the key whose first n bits are set.
func ones(n int) key {
	const all = ^uint64(0)
	return key{^(all >> n), ^(all >> max(n-64, 0))}
}

// onlyBit is the key in which just bit i is set.
func onlyBit(i int) key { return ones(i + 1).xor(ones(i)) }

func (k key) and(m key) key { return key{k.Hi & m.Hi, k.Lo & m.Lo} }
func (k key) or(m key) key  { return key{k.Hi | m.Hi, k.Lo | m.Lo} }
func (k key) xor(m key) key { return key{k.Hi ^ m.Hi, k.Lo ^ m.Lo} }

func (k key) compare(o key) int {
	if k.Hi != o.Hi {
		return cmp.Compare(k.Hi, o.Hi)
	}
	return cmp.Compare(k.Lo, o.Lo)
}

// prefix is the paper's P_n(k).
func (k key) prefix(n int) label { return label{k.and(ones(n)), uint8(n)} }

// A label names a trie node by the path that leads to it.
type label struct {
	// Bits is also the lowest key under the label.
	Bits key
	Len  uint8
}

var root label

func (l label) depth() int { return int(l.Len) }

// common is the length of the prefix that the label shares with a key.
func (l label) common(k key) int {
	differ := l.Bits.xor(k)
	n := bits.LeadingZeros64(differ.Hi)
	if n == 64 {
		n += bits.LeadingZeros64(differ.Lo)
	}
	return min(n, l.depth())
}

func (l label) covers(k key) bool { return l.common(k) == l.depth() }

// holds says whether a label is this one or lies under it.
func (l label) holds(o label) bool { return l.Len <= o.Len && l.covers(o.Bits) }

// last is no lower than any key under the label, and lower than all after it.
func (l label) last() key { return l.Bits.or(ones(l.depth()).xor(ones(maxBits))) }

// adjoins says whether the keys under a label come straight after this one's.
func (l label) adjoins(next label) bool {
	lo, carry := bits.Add64(l.last().Lo, 1, 0)
	return next.Bits == key{l.last().Hi + carry, lo}
}

func (l label) parent() label  { return l.Bits.prefix(l.depth() - 1) }
func (l label) sibling() label { return label{l.Bits.xor(onlyBit(l.depth() - 1)), l.Len} }

func (l label) children() (left, right label) {
	left = label{l.Bits, l.Len + 1}
	return left, left.sibling()
}

// compare orders labels as a dictionary does, each just before those under it.
func (l label) compare(o label) int {
	if c := l.Bits.compare(o.Bits); c != 0 {
		return c
	}
	return cmp.Compare(l.Len, o.Len)
}

// id places the label on the ring. The length is hashed too, or 1, 10 and 100
// would all fall on one peer.
func (l label) id() pastry.ID {
	var b [17]byte
	binary.BigEndian.PutUint64(b[:], l.Bits.Hi)
	binary.BigEndian.PutUint64(b[8:], l.Bits.Lo)
	b[16] = l.Len
	return pastry.Hash(string(b[:]))
}
