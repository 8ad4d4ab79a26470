package hon

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

func TestGrid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := grid(rapid.SliceOfN(rapid.IntRange(1, 5), 1, 4).Draw(t, "grid"))
		id := cellID(rapid.IntRange(0, g.cells()-1).Draw(t, "cell"))
		at, top := g.placeOf(id), make(point, len(g))
		for face := range g.faces() {
			top[face/2] = float64(g[face/2])
			if other, ok := g.beyond(id, face); ok {
				if back, _ := g.beyond(other, face^1); back != id || g.steps(other, &at) != 1 {
					t.Fatalf("beyond face %d is %d, and back is %d", face, other, back)
				}
			}
		}
		if all := g.overlapped(make(point, len(g)), top); len(all) != g.cells() || all[id] != id || int(g.cellOf(top)) != g.cells()-1 {
			t.Fatalf("the whole space is %v, and its top corner in %d", all, g.cellOf(top))
		}
	})
}

func TestSeekAndNearestAgreeWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := grid(rapid.SliceOfN(rapid.IntRange(1, 20), 1, 3).Draw(t, "grid"))
		var ids []cellID
		for _, id := range rapid.SliceOfN(rapid.IntRange(0, g.cells()-1), rapid.IntRange(0, 100).Draw(t, "least"), -1).Draw(t, "ids") {
			ids = append(ids, cellID(id))
		}
		slices.Sort(ids)
		c := cellID(rapid.IntRange(0, g.cells()-1).Draw(t, "cell"))
		if want, _ := slices.BinarySearch(ids, c); g.seek(ids, c) != want {
			t.Fatalf("seek gave %d, want %d", g.seek(ids, c), want)
		}
		to, want, least := g.placeOf(c), -1, math.MaxInt
		for i, id := range ids {
			if d := g.steps(id, &to); d < least {
				want, least = i, d
			}
		}
		if got, distance := g.nearest(ids, c); got != want || distance != least {
			t.Fatalf("the nearest is %d at %d steps, want %d at %d", got, distance, want, least)
		}
	})
}

func TestTheJudgeAgreesWithAScanOfAllObjects(t *testing.T) {
	c := newParams("hon")
	c.Features, c.Intervals, c.Radius, c.Ranges = 3, []int{3, 4, 2}, 0.4, 0.3
	s := mustScenario(t, c, world{nodetest.NewWorld(10, 0, nil), func(peer int) bool { return peer != 3 }})
	for range 200 {
		_, data := s.Ask(node.Arrival{})
		want := data.(area)
		var inCell []objectID
		anywhere := 0.0
		for peer, h := range s.holdings {
			for i, id := range h.Cells {
				if peer != 3 && want.holds(h.Points[3*i:3*i+3], c.Radius) {
					if anywhere++; slices.Contains(s.grid.targets(want), id) {
						inCell = append(inCell, h.First+objectID(i))
					}
				}
			}
		}
		if len(inCell) < 2 {
			continue
		}
		// One answer is missing, and another comes twice.
		n := float64(len(inCell))
		inCell[0] = inCell[1]
		sums := map[string]float64{}
		s.Judge(node.Arrival{}, node.Query{Data: data}, node.Result{Detail: retrieved{Objects: inCell}}, 0, func(name string, n float64) { sums[name] += n })
		if sums["recall"] != (n-1)/n || sums["recall_anywhere"] != (n-1)/anywhere || sums["wrong"] != 1 {
			t.Fatalf("%v answers in the cell and %v anywhere were judged %v", n, anywhere, sums)
		}
	}
}

func TestLoads(t *testing.T) {
	const queries = 20000
	for load, want := range map[string]struct {
		hot     float64
		repeats bool
	}{"uniform": {0.2, false}, "skewed": {0.8, false}, "repeat": {0.8, true}} {
		c := newParams("hon")
		c.Load, c.Intervals = load, []int{5}
		s := mustScenario(t, c, nodetest.NewWorld(2, 0, nil))
		hot, seen := 0.0, map[string]bool{}
		for range queries {
			text, data := s.Ask(node.Arrival{})
			hot += one(slices.Contains(s.cells[:5], s.grid.cellOf(data.(area).At))) / queries
			seen[text] = true
		}
		if math.Abs(hot-want.hot) > 0.015 || (len(seen) <= 25*c.Points) != want.repeats {
			t.Errorf("%s: %v of the queries are hot, and %d differ", load, hot, len(seen))
		}
	}
}

func TestVariantsSeeTheSameWorkload(t *testing.T) {
	a, b := mustScenario(t, newParams("hon"), nodetest.NewWorld(5, 0, nil)), mustScenario(t, newParams("hon-nfu"), nodetest.NewWorld(5, 0, nil))
	first, _ := a.Ask(node.Arrival{})
	second, _ := b.Ask(node.Arrival{})
	if first != second || !reflect.DeepEqual(a.holdings, b.holdings) {
		t.Errorf("the data differ, or the queries %s and %s", first, second)
	}
}

func TestItems(t *testing.T) {
	c := newParams("hon")
	c.Intervals, c.Objects, c.Load = []int{4}, 2, "uniform"
	// A feature from 0 to 1, one that is constant, and one whose span overflows.
	s := mustScenario(t, c, nodetest.NewWorld(2, 0, nodetest.Numbers{{0, 7, -1e308}, {0.3, 7, -1e308}, {0.5, 7, 0}, {1, 7, 1e308}}))
	held := slices.Concat(s.holdings[0].Cells, s.holdings[1].Cells)
	if slices.Sort(held); !slices.Equal(held, []cellID{0, 1, 2 + 2*16, 3 + 3*16}) {
		t.Errorf("the rows are in cells %v", held)
	}
	for range 20 {
		if text, _ := s.Ask(node.Arrival{}); !slices.Contains([]string{"[0 7 -1e+308]", "[0.3 7 -1e+308]", "[0.5 7 0]", "[1 7 1e+308]"}, text) {
			t.Errorf("the query %s is no row", text)
		}
	}
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*params, *node.World){
		"protocol.intervals: 3 numbers for 2 features; give one for all, or one for each":                                  func(c *params, _ *node.World) { c.Intervals = []int{1, 2, 3} },
		"protocol.intervals: a feature cannot have 0 intervals; give at least 1":                                           func(c *params, _ *node.World) { c.Intervals = []int{4, 0} },
		"protocol.intervals: 2 features make 1e+08 cells, and the limit is 4194304; use fewer intervals":                   func(c *params, _ *node.World) { c.Intervals = []int{10000} },
		"protocol.range_side: a range query could cover 2601 cells, and the limit is 1024; use a shorter side":             func(c *params, _ *node.World) { c.Intervals, c.Ranges, c.RangeSide = []int{100}, 1, 50 },
		"protocol.objects: 1000 peers with 100000 each make 100000000 objects, and the limit is 50000000; give each fewer": func(c *params, w *node.World) { c.Objects, *w = 100000, nodetest.NewWorld(1000, 0, nil) },
		"workload.items.columns: 9 columns, and HON takes at most 8 features; name the ones to use":                        func(_ *params, w *node.World) { *w = nodetest.NewWorld(2, 0, nodetest.Numbers{make(point, 9)}) },
	} {
		c, w := newParams("hon"), nodetest.NewWorld(2, 0, nil)
		spoil(c, &w)
		if _, err := c.NewScenario(w); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
