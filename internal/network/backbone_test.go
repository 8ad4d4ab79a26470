package network

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func bothWays(links []CoreLink, a, b int32, delay time.Duration) []CoreLink {
	return append(links, CoreLink{From: a, To: b, Delay: delay}, CoreLink{From: b, To: a, Delay: delay})
}

func TestRoutesBreakTiesByLinksAndThenByOrder(t *testing.T) {
	// A square 0-1-3-2 of equal sides, with a diagonal from 1 to 2 as long as two of them.
	var links []CoreLink
	for _, l := range [][3]int32{{0, 2, 1}, {0, 1, 1}, {1, 3, 1}, {2, 3, 1}, {1, 2, 2}} {
		links = bothWays(links, l[0], l[1], time.Duration(l[2]))
	}
	b := NewBackbone(links, []int32{0, 1, 2, 3, 3, NoRouter})
	for _, c := range []struct {
		from, to int
		want     []int32
	}{{0, 3, []int32{0, 6}}, {3, 0, []int32{5, 3}}, {1, 2, []int32{8}}, {3, 4, nil}, {0, 5, nil}, {5, 0, nil}} {
		if got := b.AppendRoute(nil, c.from, c.to); !slices.Equal(got, c.want) {
			t.Errorf("host %d reaches host %d over links %v, want %v", c.from, c.to, got, c.want)
		}
	}
}

func TestRoutesAreShortest(t *testing.T) {
	const routers, hosts = 30, 12
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 0))
		var links []CoreLink
		for i := range int32(routers) {
			links = append(links, CoreLink{From: i, To: (i + 1) % routers, Delay: time.Duration(r.IntN(5))})
			links = bothWays(links, i, r.Int32N(routers), time.Duration(r.IntN(5)))
		}
		routerOf := make([]int32, hosts)
		for i := range routerOf {
			routerOf[i] = r.Int32N(routers)
		}
		b := NewBackbone(links, routerOf)
		for from := range hosts {
			// Bellman and Ford's algorithm gives the answer.
			least := slices.Repeat([]time.Duration{time.Hour}, routers)
			least[routerOf[from]] = 0
			for range routers {
				for _, l := range links {
					least[l.To] = min(least[l.To], least[l.From]+l.Delay)
				}
			}
			for to := range hosts {
				at, delay := routerOf[from], time.Duration(0)
				for _, i := range b.AppendRoute(nil, from, to) {
					if links[i].From != at {
						t.Fatalf("seed %d: the route from host %d to %d has a gap at router %d", seed, from, to, at)
					}
					at, delay = links[i].To, delay+links[i].Delay
				}
				if at != routerOf[to] || delay != least[at] {
					t.Fatalf("seed %d: the route from host %d to %d ends at router %d after %v, want %d after %v", seed, from, to, at, delay, routerOf[to], least[routerOf[to]])
				}
			}
		}
	}
}
