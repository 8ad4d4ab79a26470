package tptc

import (
	"math"
	"slices"
)

// A curve turns points into keys by Z-order: it scales each column between its
// bounds, and takes one bit from each column in turn. Near points may share a
// key, so objects keep their values and ranges are decided on those.
type curve struct {
	low, high []float64
	bits      int
}

func (c curve) key(point []float64) key {
	var k key
	for column, x := range point {
		cell := scale(x, c.low[column], c.high[column])
		for i := column; i < c.bits && cell != 0; i, cell = i+len(point), cell<<1 {
			if i < 64 {
				k.Hi |= cell >> 63 << (63 - i)
			} else {
				k.Lo |= cell >> 63 << (127 - i)
			}
		}
	}
	return k
}

// scale spreads [low, high] over the 64-bit numbers, keeping order.
func scale(x, low, high float64) uint64 {
	// The values are halved first, because their difference can overflow.
	share := (x/2 - low/2) / (high/2 - low/2)
	switch {
	case share >= 1:
		return math.MaxUint64
	case share > 0:
		return uint64(share * (1 << 64))
	}
	return 0 // also for the NaN of a constant column
}

// A box is a range query: the points from Low to High in every column, ends
// included. From and To are the keys of those corners.
type box struct {
	Low, High []float64
	From, To  key
}

func (c curve) box(low, high []float64) box { return box{low, high, c.key(low), c.key(high)} }

func (b box) contains(point []float64) bool {
	for column, x := range point {
		if x < b.Low[column] || x > b.High[column] {
			return false
		}
	}
	return true
}

// after is the lowest key of the box that lies beyond a leaf. With one column
// that is the next key; with more, the curve leaves the box and comes back.
func (b box) after(leaf label, bits int) (key, bool) {
	if leaf.last().compare(b.To) >= 0 {
		return key{}, false
	}
	columns := make([]key, len(b.Low))
	for i := range bits {
		columns[i%len(columns)] = columns[i%len(columns)].or(onlyBit(i))
	}
	meets := func(l label) bool {
		return !slices.ContainsFunc(columns, func(column key) bool {
			return l.Bits.and(column).compare(b.To.and(column)) > 0 || l.last().and(column).compare(b.From.and(column)) < 0
		})
	}
	// To lies beyond the leaf, so the climb ends below the root.
	l := leaf
	for l.sibling().compare(l) < 0 || !meets(l.sibling()) {
		l = l.parent()
	}
	for l = l.sibling(); l.depth() < bits; {
		if l, _ = l.children(); !meets(l) {
			l = l.sibling()
		}
	}
	return l.Bits, true
}
