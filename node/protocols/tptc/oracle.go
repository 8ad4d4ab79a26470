package tptc

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"
)

const (
	always time.Duration = math.MinInt64
	never  time.Duration = math.MaxInt64
)

// An oracle knows what the index must and may hold at any time. It works on the
// values alone, so it shares no mistake with keys, curve or trie.
type oracle struct {
	// lives is indexed by ID, and byFirst lists the objects in order of column 0.
	lives   []life
	byFirst []indexed
}

type indexed struct {
	first float64
	id    uint32
}

// A life is an object's history. While a write is under way, and for good if it
// never ends, the object may or may not be there.
type life struct {
	point                                  []float64
	inserting, inserted, deleting, deleted time.Duration
}

func (l *life) mustBe(from, to time.Duration) bool { return l.inserted < from && l.deleting > to }
func (l *life) mayBe(from, to time.Duration) bool  { return l.inserting <= to && l.deleted >= from }

func newOracle(loaded [][]float64) *oracle {
	or := &oracle{}
	for id, point := range loaded {
		or.lives, or.byFirst = append(or.lives, life{point, always, always, never, never}), append(or.byFirst, indexed{point[0], uint32(id)})
	}
	slices.SortFunc(or.byFirst, func(a, b indexed) int { return cmp.Compare(a.first, b.first) })
	return or
}

func (or *oracle) place(x float64) int {
	return sort.Search(len(or.byFirst), func(i int) bool { return or.byFirst[i].first >= x })
}

func (or *oracle) beginInsert(point []float64, at time.Duration) (id uint32) {
	id = uint32(len(or.lives))
	or.byFirst = slices.Insert(or.byFirst, or.place(point[0]), indexed{point[0], id})
	or.lives = append(or.lives, life{point, at, never, never, never})
	return id
}

func (or *oracle) beginDelete(id uint32, at time.Duration) (point []float64) {
	or.lives[id].deleting = at
	return or.lives[id].point
}

// wrote notes that a write has been confirmed.
func (or *oracle) wrote(w write, at time.Duration) {
	for _, o := range w.Objects {
		if life := &or.lives[o.ID]; !w.Delete {
			life.inserted = at
		} else if life.inserted < life.deleting {
			// Otherwise the delete may have overtaken the insert.
			life.deleted = at
		}
	}
}

// right says whether a range that ran between two times returned each object of
// its box that was there throughout, none twice, and none that was never there.
func (or *oracle) right(b box, found []uint32, from, to time.Duration) bool {
	found = slices.Sorted(slices.Values(found))
	allowed := 0
	for _, o := range or.byFirst[or.place(b.Low[0]):] {
		if o.first > b.High[0] {
			break
		}
		life := &or.lives[o.id]
		if !b.contains(life.point) {
			continue
		}
		_, returned := slices.BinarySearch(found, o.id)
		if returned && life.mayBe(from, to) {
			allowed++
		} else if life.mustBe(from, to) {
			return false
		}
	}
	return allowed == len(found)
}

// lost counts the objects that had to be there between two times, and are in
// none of the nodes.
func (or *oracle) lost(nodes map[label]holding, from, to time.Duration) int {
	held := make([]bool, len(or.lives))
	for _, n := range nodes {
		for _, id := range n.IDs {
			held[id] = true
		}
	}
	lost := 0
	for id := range or.lives {
		if !held[id] && or.lives[id].mustBe(from, to) {
			lost++
		}
	}
	return lost
}
