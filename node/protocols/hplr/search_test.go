package hplr

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/nodetest"
)

// TestTheorem1 runs the paper's standard three-way walk, which does not split
// its TTL, on real tables, and counts the visits beyond a remote link.
func TestTheorem1(t *testing.T) {
	// FT and FTR as the paper defines them; FT includes the asker.
	ft := func(ttl int) (n int) {
		for power := 1; ttl >= 0; ttl, power = ttl-1, 3*power {
			n += power
		}
		return n
	}
	ftr := func(ttl int) (n int) {
		for i := 1; i <= ttl; i++ {
			n += 1 << (i - 1) * ft(ttl-i)
		}
		return n
	}
	if ft(7) != 3280 || ftr(7) != 3025 {
		t.Fatalf("FTR(7) is %d of %d, but the paper has 3025 of 3280", ftr(7), ft(7))
	}

	c := newParams("ptrw")
	c.design.walk.share = func(left, _, _ int) int { return left }
	// A peer needs a remote neighbour besides the one that the query came from.
	c.RemoteLinks = 2
	b := grow(t, c, nodetest.Options{Peers: 60, Seed: 1, Delay: sites(3)}, nil)
	b.Run(3 * c.Refresh)
	for hops := 1; hops <= 7; hops++ {
		c.TTL = hops + 1
		sent, far := b.Sent("query"), b.Sum(countFarVisits)
		b.search(hops, "absent")
		if sent, far = b.Sent("query")-sent, b.Sum(countFarVisits)-far; int(sent)+1 != ft(hops) || int(far) != ftr(hops) {
			t.Errorf("with %d hops, %v of %v visits were remote; want %d of %d", hops, far, sent+1, ftr(hops), ft(hops))
		}
	}
}

func TestShares(t *testing.T) {
	for left, want := range map[int][3]int{1: {1, 0, 0}, 2: {1, 1, 0}, 9: {3, 3, 3}, 10: {4, 3, 3}, 59: {20, 20, 19}} {
		if got := [3]int{evenShare(left, 3, 0), evenShare(left, 3, 1), evenShare(left, 3, 2)}; got != want {
			t.Errorf("%d is shared as %v, want %v", left, got, want)
		}
	}
}

func TestAMissCostsTTLMinusOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := newParams(rapid.SampledFrom(Family().Variants).Draw(t, "variant"))
		c.TTL = rapid.IntRange(1, 200).Draw(t, "ttl")
		c.ForwardLocal, c.ForwardRemote = rapid.IntRange(1, 4).Draw(t, "local"), rapid.IntRange(0, 2).Draw(t, "remote")
		b := grow(t, c, nodetest.Options{
			Peers: rapid.IntRange(2, 14).Draw(t, "peers"), Seed: rapid.Uint64().Draw(t, "seed"),
			Delay: sites(rapid.IntRange(1, 5).Draw(t, "sites")), Disorder: 20 * time.Millisecond,
		}, nil)
		if r := b.search(0, "absent"); r.Outcome != node.NotFound || int(b.Sent("query")) != c.TTL-1 {
			t.Fatalf("ended as %+v after %v messages", r, b.Sent("query"))
		}
	})
}

func TestThreeWayWalkPrefersLocalNeighbours(t *testing.T) {
	c := newParams("ptrw")
	c.TTL = 12
	b := grow(t, c, nodetest.Options{Peers: 60, Seed: 1, Delay: sites(3)}, nil)
	var local, remote []int
	b.Watch = func(from, to int, m node.Message) {
		switch q, ok := m.(query); {
		case !ok || q.Hops > 1:
		case from%3 == to%3:
			local = append(local, q.TTL)
		default:
			remote = append(remote, q.TTL)
		}
	}
	b.search(30, "absent")
	if !slices.Equal(local, []int{4, 4}) || !slices.Equal(remote, []int{3}) {
		t.Errorf("local neighbours got %v and remote ones %v", local, remote)
	}
}

// trail records the peers that a single walk visits, the asker first.
func (b *bed) trail(asker int) *[]int {
	visited := []int{asker}
	b.Watch = func(_, to int, m node.Message) {
		if _, ok := m.(query); ok {
			visited = append(visited, to)
		}
	}
	return &visited
}

func TestAnswerHasThePathsHopsAndDistance(t *testing.T) {
	for _, variant := range []string{"random-walk", "ari"} {
		c := newParams(variant)
		c.TTL, c.Indexes = 2000, 12
		b := grow(t, c, nodetest.Options{Peers: 100, Seed: 1, Delay: plane(100)}, only(9, "film"))
		for asker := 10; asker < 20; asker++ {
			path := b.trail(asker)
			r := b.search(asker, "film")
			var want time.Duration
			for i := range len(*path) - 1 {
				want += 2 * b.delay((*path)[i], (*path)[i+1])
			}
			if r.Hops != len(*path)-1 || r.Detail != (found{nodetest.Addr(9), want}) || r.Cached || r.Source != node.Remote {
				t.Errorf("%s: a path of %d hops and %v gave %+v", variant, len(*path)-1, want, r)
			}
		}
		if r := b.search(9, "film"); r.Outcome != node.OK || r.Source != node.Local || r.Hops != 0 {
			t.Errorf("%s: the owner's own query gave %+v", variant, r)
		}
	}
}

func TestPlacement(t *testing.T) {
	for placement := range placements {
		var farthest int
		for run := range 8 {
			// A single walk has one answer and one path.
			c := newParams("random-walk")
			c.TTL, c.Placement = 2000, placement
			b := grow(t, c, nodetest.Options{Peers: 30, Seed: uint64(run), Delay: plane(30)}, only(9, "film"))
			trail := b.trail(20)
			b.search(20, "film")
			path := slices.Compact(slices.Sorted(slices.Values((*trail)[:len(*trail)-1])))
			far := slices.MaxFunc(path, func(x, y int) int { return int(b.delay(9, x) - b.delay(9, y)) })
			got, pings := b.cachers(), int(b.Sum(countPings))
			ok := map[string]bool{
				"none":   len(got) == 0 && pings == 0,
				"random": len(got) == 1 && slices.Contains(path, got[0]) && pings == 0,
				"rp":     slices.Equal(got, []int{far}) && pings == 2*len(path),
			}[placement]
			if !ok {
				t.Fatalf("%s: on path %v, where %d is farthest, %d pings left copies at %v", placement, path, far, pings, got)
			}
			if slices.Equal(got, []int{far}) {
				farthest++
			}
		}
		if placement == "random" && farthest > 4 {
			t.Errorf("random placement chose the farthest peer %d times of 8", farthest)
		}
	}
}

func TestACacheHitPlacesACopyToo(t *testing.T) {
	b := grow(t, newParams("hplr"), nodetest.Options{Peers: 2, Delay: sites(2)}, nil)
	b.peer(0).store.admit(bloom.KeyOf("film"), 1)
	if r := b.search(1, "film"); !r.Cached || r.Source != node.Remote || len(b.cachers()) != 2 {
		t.Errorf("got %+v and copies at %v", r, b.cachers())
	}
	if r := b.search(1, "film"); !r.Cached || r.Source != node.Local {
		t.Errorf("the second query gave %+v", r)
	}
}

func TestAnAnswerAfterPatienceIsCounted(t *testing.T) {
	c := newParams("ptrw")
	c.Patience = time.Millisecond
	b := grow(t, c, nodetest.Options{Peers: 10, Delay: sites(2)}, func(peer int) []string { return []string{"film"}[:min(peer, 1)] })
	if r := b.search(0, "film"); r.Outcome != node.NotFound || b.Sum(countLate) != 1 || b.Sent("hit") < 2 {
		t.Errorf("got %+v, and %v late answers of %v", r, b.Sum(countLate), b.Sent("hit"))
	}
}
