package main

import (
	"fmt"
	"math"
	"slices"
)

const (
	honHits   = "success_hit"
	honScope  = "scope"
	honRecall = "recall"
	repeating = "queries repeat within a cell (`load=repeat`)"
)

func hon(p *page) {
	var dense, clustered setup
	if p.paper {
		dense = p.setup("10,000 cells and 3,000,000 queries, from cold caches", "hon-paper", 10000, 3, "window=20s")
		clustered = p.setup("for Figs. 5 to 7", "hon-paper", 10000, 3, "warmup=150s", "duration=150s")
	} else {
		// As in the paper, a peer seldom has two objects in one cell. If it had,
		// the peers of a segment would hold most answers to any query there.
		dense = p.setup("for Fig. 4, with the paper's 150 objects a cell, and 150 queries a cell from cold caches", "hon-paper", 1000, 3,
			"protocol.intervals=10", "protocol.objects=15", "workload.rate=50", "duration=300s", "window=3s", "interval=100s")
		clustered = p.setup("for Figs. 5 to 7, with clustered data in 400 cells. The second half of 20,000 queries is measured", "hon", 200, 3,
			"warmup=500s", "duration=500s", "interval=100s", "workload.rate=20")
	}
	honScopes(p, dense)
	honCaching(p, dense)
	honPolicies(p, clustered)
}

// honScopes needs the paper's grid but not its peers, since the scope of a flood
// is the share of peers that are in a cell.
func honScopes(p *page, s setup) {
	if !p.paper {
		s = p.setup("for the scope of a flood, on the paper's 10,000 cells", "hon-paper", 250, 3, "workload.rate=20")
	}
	s = s.of("hon").with("duration=100s")
	p.claim("Scope without a cache (Fig. 4b)", percent, about(0.10), alone(s.get(honScope)),
		alone(s.set("intervals=39").get(honScope)).under("the grid has 39 × 39 cells"))
}

// sinceStart gives a column's mean over all queries up to the end of each window.
func sinceStart(column string) func(setup) [][]float64 {
	return func(s setup) [][]float64 {
		values, queries, answerable := s.timeline(column), s.timeline("queries"), s.timeline("answerable_share")
		for seed, c := range values {
			var sum, weights float64
			for i := range c {
				weight := queries[seed][i]
				if column == honRecall {
					weight *= answerable[seed][i]
				}
				if weight > 0 {
					sum, weights = sum+weight*c[i], weights+weight
				}
				c[i] = sum / weights
			}
		}
		return values
	}
}

// atHits measures a column at the moment when the success hit reaches a share.
func atHits(s setup, column string, share float64) measure {
	hits := sinceStart(honHits)(s)
	return s.reduce(sinceStart(column)(s), func(seed int, c []float64) float64 {
		h := hits[seed]
		i := slices.IndexFunc(h, func(hit float64) bool { return hit >= share })
		if i < 1 {
			return math.NaN()
		}
		return c[i-1] + (c[i]-c[i-1])*(share-h[i-1])/(h[i]-h[i-1])
	})
}

func honCaching(p *page, s setup) {
	cached, uniform := s.of("hon-lru"), s.of("hon-lru", "load=uniform")
	// Without a cache nothing changes over time, and each query is a flood.
	flood := s.of("hon").with("duration=30s")
	// The paper has no link rates, and on the default links a hot cell's elections never end.
	hot := func(s setup, theta float64) setup {
		return s.with("access.up=unlimited", "access.down=unlimited").set("data=hot").vary("similarity", theta, 0.1)
	}
	p.claim("Success hit, 80/20 load against uniform (Fig. 4a)", percent, more, compare(honHits, cached.called("80/20"), uniform.called("uniform")))
	p.claim("Scope when the success hit reaches 60% (Fig. 4b)", percent, gains(-0.50), versus(atHits(cached, honScope, 0.6), flood.get(honScope)))
	p.claim("Recall without a cache (Fig. 4c)", percent, about(1), alone(flood.get(honRecall)),
		alone(flood.get("recall_all_cells")).under("answers across the cell's border count"),
		alone(flood.set("membership=1").get(honRecall)).under("T is 1 (`membership=1`)"))
	p.claim("The cache costs recall (Fig. 4c)", percent, less, compare(honRecall, cached, flood))
	p.claim("Recall when the success hit reaches 70% (Fig. 4c)", percent, about(0.68), alone(atHits(cached, honRecall, 0.7)),
		alone(atHits(hot(cached, 0.3), honRecall, 0.7)).under("`data=hot` and `similarity=0.3`"))

	const queries = "Queries a peer"
	both := []setup{cached.called("80/20 load"), uniform.called("uniform load")}
	three := append(slices.Clone(both), flood.called("no cache"))
	p.figure("fig4", "Fig. 4: the cache's effect, counted from the start, "+s.peers()+" peers",
		panel{x: queries, y: "Success hit (%)"}.with(overQueries(sinceStart(honHits), 100), both...),
		panel{x: queries, y: "Scope (%)"}.with(overQueries(sinceStart(honScope), 100), three...),
		panel{x: queries, y: "Recall (%)"}.with(overQueries(sinceStart(honRecall), 100), three...))
	thetas := []float64{0.1, 0.2, 0.3}
	p.figure("similarity", "Not in the paper: the sweep of similarity, whose default is 0.1, with data=hot, "+s.peers()+" peers",
		panel{x: "Similarity", y: "Success hit over the run (%)"}.with(sweep(thetas, func(s setup, theta float64) measure {
			return hot(s, theta).get(honHits).times(100)
		}), cached),
		panel{x: "Similarity", y: "Recall at 70% hits, if reached (%)"}.with(sweep(thetas, func(s setup, theta float64) measure {
			return atHits(hot(s, theta), honRecall, 0.7).times(100)
		}), cached))
}

func honPolicies(p *page, s setup) {
	uniform, skewed, repeat := s.set("load=uniform"), s, s.set("load=repeat", "similarity=0.05")
	sized := func(s setup, segments float64) setup { return s.set(fmt.Sprint("segments=", segments)) }
	pair := func(column string, s setup, segments float64) trial {
		return compare(column, sized(s, segments).of("hon-nfu"), sized(s, segments).of("hon-lru"))
	}
	p.claim("Success hit of NFU and LRU, uniform load, 5 segments (Fig. 5a)", percent, alike, pair(honHits, uniform, 5))
	p.claim("The same, 80/20 load (Fig. 5b)", percent, farMore, pair(honHits, skewed, 5), pair(honHits, repeat, 5).under(repeating))
	p.claim("The same, 100 segments (Fig. 5b)", percent, alike, pair(honHits, skewed, 100))
	p.claim("Recall of NFU and LRU, uniform load, 5 segments (Fig. 6a)", percent, alike, pair(honRecall, uniform, 5))

	// A peer returns with the objects that it had. For newcomers to bring new
	// ones, half of the peers are down at a time. Churn starts with the
	// measurement and with all peers up, so only the second half counts.
	churn := p.setup("for churn. The second half is measured, when about half of them are up", "hon", 400, 3,
		"protocol.intervals=20", "workload.rate=40", "churn.session=1000s", "churn.downtime=1000s", "warmup=0s", "duration=2000s", "window=1000s", "interval=1000s",
	).set("load=repeat", "similarity=0.05", "segments=5")
	p.claim("The same, 80/20 load (Fig. 6b)", percent, less, pair(honRecall, skewed, 5), pair(honRecall, repeat, 5).under(repeating),
		versus(churn.of("hon-nfu").late(honRecall, 0.5), churn.of("hon-lru").late(honRecall, 0.5)).under("queries repeat, and peers come and go"))
	p.claim("Scope of NFU and LRU, uniform load, 5 segments (Fig. 7a)", unit{100, 2, "%"}, alike, pair(honScope, uniform, 5))
	p.claim("The same, 80/20 load (Fig. 7b)", unit{100, 2, "%"}, less, pair(honScope, skewed, 5), pair(honScope, repeat, 5).under(repeating))

	usual := sized(skewed, 30).of("hon-lru")
	p.aside("Success hit with the default of 30 segments, which was chosen to land on the paper's 60%", percent, alone(usual.get(honHits)))
	p.aside("Scope with those 30 segments", percent, compare(honScope, usual, s.of("hon").with("warmup=15s", "duration=200s")))

	for _, f := range []struct{ number, y, column string }{{"5", "Success hit", honHits}, {"6", "Recall", honRecall}, {"7", "Scope", honScope}} {
		bySize := func(title string, s setup) panel {
			return panel{title: title, x: "Segments a cell", y: f.y + " (%)", logX: true}.with(sweep([]float64{2, 5, 30, 100}, func(s setup, segments float64) measure {
				return sized(s, segments).get(f.column).times(100)
			}), s.of("hon-nfu"), s.of("hon-lru"))
		}
		p.figure("fig"+f.number, fmt.Sprintf("Fig. %s: %s of NFU and LRU, %s peers", f.number, f.y, s.peers()),
			bySize("Uniform load", uniform), bySize("80/20 load", skewed), bySize("Repeating load (not in the paper)", repeat))
	}
}
