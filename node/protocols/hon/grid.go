package hon

import (
	"math"
	"slices"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

const (
	maxFeatures = 8
	maxCells    = 1 << 22
)

// A point is a feature vector, in cell widths from the grid's corner.
type point = []float64

// A cellID counts cells from 0, the first feature running fastest.
type cellID uint32

// A place is a cell's interval of each feature.
type place [maxFeatures]int32

// A grid holds the paper's m_i, the number of intervals of each feature.
type grid []int

func (g grid) cells() int {
	n := 1
	for _, m := range g {
		n *= m
	}
	return n
}

// interval puts the top value of a feature in its last interval.
func (g grid) interval(feature int, x float64) int32 {
	return int32(min(max(x, 0), float64(g[feature]-1)))
}

func (g grid) cellOf(p point) cellID {
	var at place
	for i, x := range p {
		at[i] = g.interval(i, x)
	}
	return g.cellAt(&at)
}

func (g grid) cellAt(at *place) (c cellID) {
	for i := len(g) - 1; i >= 0; i-- {
		c = c*cellID(g[i]) + cellID(at[i])
	}
	return c
}

func (g grid) placeOf(c cellID) (at place) {
	for i, m := range g {
		at[i], c = int32(c%cellID(m)), c/cellID(m)
	}
	return at
}

// seek counts the sorted ids that come before a cell. It looks first where evenly
// spread ids would have it, since at 10,000 peers each long stride of a binary
// search is a cache miss.
func (g grid) seek(ids []cellID, c cellID) int {
	const reach = 12
	guess := int(min(uint64(c)*uint64(len(ids))/uint64(g.cells()), uint64(len(ids))))
	low, high := max(guess-reach, 0), min(guess+reach, len(ids))
	if low > 0 && ids[low-1] >= c {
		low, high = 0, low
	} else if high < len(ids) && ids[high] < c {
		low, high = high, len(ids)
	}
	i, _ := slices.BinarySearch(ids[low:high], c)
	return low + i
}

// faces is the number of a cell's faces. Face 2i looks down feature i, and
// face 2i+1 up it, so the cell beyond sees face f as f^1.
func (g grid) faces() int { return 2 * len(g) }

// beyond is the adjacent cell, unless the face is on the grid's edge.
func (g grid) beyond(c cellID, face int) (cellID, bool) {
	at, i := g.placeOf(c), face/2
	if at[i] += int32(face%2*2 - 1); at[i] < 0 || int(at[i]) >= g[i] {
		return 0, false
	}
	return g.cellAt(&at), true
}

// steps counts the faces to cross from one cell to another.
func (g grid) steps(from cellID, to *place) (n int) {
	at := g.placeOf(from)
	for i := range g {
		n += int(max(at[i]-to[i], to[i]-at[i]))
	}
	return n
}

// nearest finds the first of the sorted ids that is fewest steps from a cell, or
// -1. It works outwards until the last feature alone puts the rest too far off.
func (g grid) nearest(ids []cellID, c cellID) (nearest, distance int) {
	to, last := g.placeOf(c), len(g)-1
	layer := cellID(g[:last].cells())
	nearest, distance = -1, math.MaxInt
	start := g.seek(ids, c)
	for i := start; i < len(ids) && int(ids[i]/layer)-int(to[last]) < distance; i++ {
		if d := g.steps(ids[i], &to); d < distance {
			nearest, distance = i, d
		}
	}
	for i := start - 1; i >= 0 && int(to[last])-int(ids[i]/layer) <= distance; i-- {
		if d := g.steps(ids[i], &to); d <= distance {
			nearest, distance = i, d
		}
	}
	return nearest, distance
}

// overlapped lists the cells that a box touches.
func (g grid) overlapped(low, high point) (cells []cellID) {
	var first, last place
	for i := range g {
		first[i], last[i] = g.interval(i, low[i]), g.interval(i, high[i])
	}
	for at := first; ; {
		cells = append(cells, g.cellAt(&at))
		i := 0
		for ; i < len(g) && at[i] == last[i]; i++ {
			at[i] = first[i]
		}
		if i == len(g) {
			return cells
		}
		at[i]++
	}
}

// An area is what a query asks for: the objects within a radius of a point or,
// if To is set, those in the box from that point to To.
type area struct{ At, To point }

func (a area) isRange() bool { return len(a.To) > 0 }

func (a area) holds(p point, radius float64) bool {
	if !a.isRange() {
		return squaredDistance(a.At, p) <= radius*radius
	}
	for i, x := range p {
		if x < a.At[i] || x > a.To[i] {
			return false
		}
	}
	return true
}

// targets are the cells that a query is sent to.
func (g grid) targets(a area) []cellID {
	if a.isRange() {
		return g.overlapped(a.At, a.To)
	}
	return []cellID{g.cellOf(a.At)}
}

func squaredDistance(a, b point) (sum float64) {
	for i, x := range a {
		// The conversion forbids a fused multiply-add, so that all machines agree.
		sum += float64((x - b[i]) * (x - b[i]))
	}
	return sum
}

// key is the cell's place on the ring. The high bit keeps it off the peers' ids.
func (c cellID) key() pastry.ID { return pastry.IDOf(1<<63 | node.Addr(c)) }

// rank orders a cell's members, without ties. It differs from cell to cell, so
// that no peer is active in many more cells than another.
func (c cellID) rank(a node.Addr) uint64 { return pastry.IDOf(a ^ node.Addr(c.key().Hi)).Hi }
