package hon

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// drawn stages one peer in each marked cell, so that only neighbouring links
// lead on. The first peer is in S and the last in T.
func drawn(t *testing.T, c *params, picture ...string) *bed {
	var objects [][]point
	for _, marks := range []string{"S", "#", "T"} {
		for y, line := range picture {
			for x, mark := range line {
				if strings.ContainsRune(marks, mark) {
					objects = append(objects, []point{{float64(x) + 0.5, float64(y) + 0.5}})
				}
			}
		}
	}
	b := stage(t, c, grid{len(picture[0]), len(picture)}, objects...)
	b.JoinAll()
	b.Run(time.Second)
	return b
}

func TestGreedyRoutingAndShortcuts(t *testing.T) {
	b := drawn(t, newParams("hon"), "S###", "####", "###T")
	if got := b.find(0, 3.5, 2.5); len(got.Objects) != 1 || got.Relays != 4 {
		t.Errorf("across five faces: %+v", got)
	}
	if got := b.find(0, 3.5, 2.5); len(got.Objects) != 1 || got.Relays != 0 {
		t.Errorf("by the shortcut to the peer that answered: %+v", got)
	}
	if got := b.find(0, 2.5, 2.5); len(got.Objects) != 1 || got.Relays != 1 {
		t.Errorf("by that shortcut to the cell beside it: %+v", got)
	}
}

func TestRoutingPastEmptyCells(t *testing.T) {
	maze := []string{
		"S###.T",
		"#....#",
		"######",
	}
	b := drawn(t, newParams("hon"), maze...)
	if got := b.find(0, 5.5, 0.5); len(got.Objects) != 1 {
		t.Errorf("out of the dead end: %+v", got)
	}
	if got := b.find(0, 1.5, 1.5); !got.Empty || got.Involved != 0 {
		t.Errorf("an empty cell: %+v", got)
	}

	c := newParams("hon")
	c.HopLimit = 3
	b = drawn(t, c, maze...)
	if got := b.find(0, 5.5, 0.5); !got.Unreachable || got.Relays != 3 || b.Sent("search") != 3 {
		t.Errorf("with 3 hops: %+v after %v messages", got, b.Sent("search"))
	}
}

// Figure 1 has a peer in only those cells where it has more than T = 1 objects.
func TestMembershipThreshold(t *testing.T) {
	c := newParams("hon")
	c.Membership = 1
	b := stage(t, c, grid{2}, []point{{0.5}, {1.5}, {1.6}}, []point{{0.5}, {0.9}}, nil)
	b.JoinAll()
	if got := b.find(2, 0.5); !slices.Equal(got.Objects, []objectID{100}) || !slices.Equal(b.peer(0).ids, []cellID{1}) {
		t.Errorf("a peer in no cell found %+v, and peer 0 is in %v", got, b.peer(0).ids)
	}
}

// oneCell has peers 1 to 5 in cell 0, with an object each. Peer 0 is outside.
func oneCell(t *testing.T, c *params) *bed {
	b := stage(t, c, grid{2}, []point{{1.5}}, []point{{0.1}}, []point{{0.25}}, []point{{0.52}}, []point{{0.7}}, []point{{0.95}})
	b.JoinAll()
	b.Run(2 * c.Settle)
	return b
}

func TestFloodThenHit(t *testing.T) {
	b := oneCell(t, newParams("hon-lru"))
	b.Play("testdata/figure3.txt", nodetest.Script{Commands: map[string]func([]string){
		"active": func([]string) { b.Logf("%d is active", b.activeIn(0)) },
		"find": func(args []string) {
			at, _ := strconv.ParseFloat(args[0], 64)
			got := b.find(0, at)
			b.Logf("hit %v, objects %v, %d peers involved", got.Hit, got.Objects, got.Involved)
		},
	}})
}

func TestReplacement(t *testing.T) {
	for variant, want := range map[string]string{"hon": "-----", "hon-lru": "-h---", "hon-nfu": "-h--h"} {
		c := newParams(variant)
		c.Segments = 2
		b, got := oneCell(t, c), ""
		for _, at := range []float64{0.1, 0.1, 0.5, 0.9, 0.1} {
			got += map[bool]string{true: "h", false: "-"}[b.find(0, at).Hit]
		}
		if got != want {
			t.Errorf("%s hit %q, want %q", variant, got, want)
		}
	}
}

func TestOnlyAnsweredPointsAreStoredAndOnlyForTheirLifetime(t *testing.T) {
	c := newParams("hon-lru")
	c.Radius, c.Lifetime = 0.01, 5*time.Second
	b := oneCell(t, c)
	box := b.Await(b.Ask(0, "", area{At: point{0.2}, To: point{1.6}})).Detail.(retrieved)
	if len(box.Objects) != 5 || box.Involved != 6 {
		t.Errorf("a range over both cells: %+v", box)
	}
	b.find(0, 0.4)
	if n := len(b.peer(b.activeIn(0)).cell(0).asActive.segments.entries); n != 0 {
		t.Errorf("a range and a vain query left %d segments", n)
	}
	b.find(0, 0.1)
	young := b.find(0, 0.1)
	b.Run(c.Lifetime)
	if old := b.find(0, 0.1); !young.Hit || old.Hit {
		t.Errorf("a young segment hit: %v; an old one: %v", young.Hit, old.Hit)
	}
}

func TestTheNearestSegmentWithALivePeerHits(t *testing.T) {
	s := newSegments(newParams("hon-nfu"))
	s.adopt([]usedSegment{
		{segment{Query: point{0.5}, Peers: []node.Addr{1}}, 1},
		{segment{Query: point{0.55}, Peers: []node.Addr{2, 3}}, 1},
		{segment{Query: point{0.7}, Peers: []node.Addr{4}}, 1},
	})
	for live, want := range [][]node.Addr{1: {1}, 2: {2, 3}, 3: {3}, 4: nil} {
		if got := s.similar(point{0.51}, 0.1, func(a node.Addr) bool { return int(a) >= live }); live > 0 && !slices.Equal(got, want) {
			t.Errorf("with peers from %d up: %v, want %v", live, got, want)
		}
	}
}

func TestASegmentOfCrashedPeersIsAMiss(t *testing.T) {
	c := newParams("hon-lru")
	c.Radius, c.Similarity = 0.05, 0.3
	b := oneCell(t, c)
	lost, at, next := 1, 0.1, 0.25
	if b.activeIn(0) <= 2 {
		lost, at, next = 5, 0.95, 0.7
	}
	b.find(0, at)
	b.Crash(lost)
	if got := b.find(0, next); got.Hit || len(got.Objects) != 1 {
		t.Errorf("got %+v, want a flood", got)
	}
}

func TestTheCacheFollowsAHigherJoinerButNotALeaver(t *testing.T) {
	objects := slices.Repeat([][]point{{{0.5}}}, 4)
	order := []int{0, 1, 2, 3}
	slices.SortFunc(order, func(x, y int) int {
		return int(one(cellID(0).rank(nodetest.Addr(x)) > cellID(0).rank(nodetest.Addr(y))))*2 - 1
	})
	b := stage(t, newParams("hon-nfu"), grid{1}, objects...)
	for _, peer := range order[:3] {
		b.Join(peer)
	}
	b.find(order[0], 0.5)
	b.Join(order[3])
	b.Run(time.Second)
	if got := b.find(order[0], 0.5); b.activeIn(0) != order[3] || !got.Hit || len(got.Objects) != 3 {
		t.Errorf("after the join, peer %d is active and gave %+v", b.activeIn(0), got)
	}
	b.Leave(order[3])
	b.Run(time.Second)
	if got := b.find(order[0], 0.5); b.activeIn(0) != order[2] || got.Hit || len(got.Objects) != 3 {
		t.Errorf("after the leave, peer %d is active and gave %+v", b.activeIn(0), got)
	}
}
