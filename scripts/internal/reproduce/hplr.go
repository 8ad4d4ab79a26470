package main

import (
	"fmt"
	"math"
)

const (
	hplrSuccess  = "success_rate"
	hplrCacheHit = "cache_hit_share"
	hplrMessages = "overhead_messages_mean"
	hplrSpace    = "top5_space_share"
	hplrDistance = "popular_distance_ms"
	// lastQuarter is the part of a run in which the paper finds its caches stable.
	lastQuarter = 0.25
	fullCaches  = "caches fill, among 200 peers"
)

// hplrSetups are the three sizes of network.
type hplrSetups struct {
	large, medium, small setup
	paper                bool
}

func hplr(p *page) {
	h := hplrSetups{paper: p.paper}
	h.large = p.setup("200 time units from cold caches. Hit rates are of the last quarter, and variants with no cache run 10 units",
		"hplr-paper", 10000, 3, "warmup=0s", "duration=200s", "window=10s", "interval=10s")
	if h.medium = h.large; !p.paper {
		h.medium = h.sized(1000)
		p.setups = append(p.setups, "**1,000 peers**: the same, with a tenth of the queries and objects. Variants with no cache run 40 units.")
	}
	h.small = p.setup("in 8 sites, TTL 60, long enough to fill the caches", "hplr", 200, 5, "warmup=750s", "duration=250s", "interval=25s", "workload.rate=20")
	h.hitClaims(p)
	h.costClaims(p)
	h.figures(p)
	h.scaling(p)
}

func (h hplrSetups) sized(peers int) setup {
	if peers == 10000 {
		return h.large
	}
	return h.large.with(fmt.Sprint("peers=", peers), fmt.Sprint("workload.rate=", peers/10))
}

// uncached shortens the run of a variant that has no cache to fill. The warm-up
// lets the last peers to join build their indexes.
func uncached(s setup, variant string) setup {
	if s.size() < 10000 {
		return s.of(variant).with("warmup=5s", "duration=40s", "window=40s")
	}
	return s.of(variant).with("warmup=5s", "duration=10s")
}

func stable(s setup, column string) measure { return s.late(column, lastQuarter) }

func (h hplrSetups) hitClaims(p *page) {
	ours, lru := h.large.of("hplr"), h.large.of("ptrw-lru")
	walk, ari := uncached(h.large, "random-walk"), uncached(h.large, "ari")
	small, smallLRU := h.small.of("hplr"), h.small.of("hplr", "replacement=lru").called("RP, LRU")
	cachingWalk := h.small.of("random-walk", "placement=random", "replacement=lru").called("walk with LRU")

	cacheHits := []trial{
		versus(stable(ours, hplrCacheHit), stable(lru, hplrCacheHit)),
		compare(hplrCacheHit, small, h.small.of("ptrw-lru")).under(fullCaches),
	}
	p.claim("Cache hit rate, against random placement with LRU (Fig. 8)", percent, more, cacheHits...)
	p.claim("It is twice that: 60% against 30% (Fig. 8)", percent, gains(1), cacheHits...)
	space := []trial{compare(hplrSpace, ours, lru), compare(hplrSpace, small, smallLRU).under(fullCaches)}
	p.claim("Cache space of the top 5% of objects (Figs. 3 and 9)", percent, atMost(0.34), space...)
	p.claim("It is below LRU's (Figs. 3 and 9)", percent, farLess, space...)
	p.claim("The top 5% are hit as often as under LRU (Fig. 3)", percent, alike,
		versus(stable(ours, "top5_hit_share"), stable(lru, "top5_hit_share")), compare("top5_hit_share", small, smallLRU).under(fullCaches))
	p.claim("Distinct objects in the caches", whole, more, compare("cached_objects", ours, lru), compare("cached_objects", small, smallLRU).under(fullCaches))
	p.claim("Query hits, against a random walk with no cache (Fig. 4)", percent, farMore, versus(stable(ours, hplrSuccess), walk.get(hplrSuccess)))
	p.claim("That gain is the scheme's own: query hits, against a random walk with random placement and LRU", percent, more, compare(hplrSuccess, small, cachingWalk))
	p.claim("Query hits, against ARI (Fig. 4)", percent, more, versus(stable(ours, hplrSuccess), ari.get(hplrSuccess)))
	p.claim("Query hits of a random walk at TTL 10 (Fig. 4)", percent, about(0.03), alone(walk.set("ttl=10").get(hplrSuccess)))
	random := small.set("placement=random").called("random")
	p.claim("Query hits with RP, against random placement", percent, more, compare(hplrSuccess, small.called("RP"), random))

	p.aside("Cache space in use at the end", percent, alone(ours.get("cache_fill")), alone(small.get("cache_fill")).under(fullCaches))
	p.aside("Download distance with RP, against random placement", millis, compare("download_distance_ms", small.called("RP"), random))
	p.aside("Messages a query, against the walk that caches", tenths, compare(hplrMessages, small, cachingWalk))
	p.aside("Path distance, against the walk that caches", millis, compare("path_distance_ms", small, cachingWalk))
	p.aside("What the cache adds to the search: hops at 5% popularity", tenths, compare("popular_hops", small, h.small.of("ptrw")))
}

func (h hplrSetups) costClaims(p *page) {
	ours, walk, ari := h.large.of("hplr"), uncached(h.large, "random-walk"), uncached(h.large, "ari")
	p.claim("Hops at 5% popularity (Fig. 5)", tenths, atMost(5), compare("popular_hops", ours, walk))
	// The paper's longest walk is 400 hops. A mean leaves out the walks that fail.
	long := uncached(h.medium, "random-walk").set("ttl=400")
	endless := long.set("ttl=3000").with("workload.timeout=10m")
	hops := func(column string) []trial {
		return []trial{alone(long.get(column)), alone(endless.get(column)).under("`ttl=3000`")}
	}
	p.claim("A random walk's hops at 5%, TTL 400 (Fig. 5)", tenths, about(21), hops("popular_hops")...)
	p.claim("The same at 0.5% (Fig. 5)", whole, atLeast(200), hops("rare_hops")...)
	p.claim("Path distance at 5%: 227 against 6,300 units (Fig. 6)", millis, gains(-0.964), compare(hplrDistance, ours, walk))
	p.claim("The same against ARI's 1,500 (Fig. 6)", millis, gains(-0.849), compare(hplrDistance, ours, ari))

	small, smallWalk, smallARI := h.small.of("hplr"), h.small.of("random-walk"), h.small.of("ari")
	p.claim("Messages a query, against a random walk, when 3% or more of peers ask at once (Fig. 7)", tenths, less,
		versus(stable(ours, hplrMessages), walk.get(hplrMessages)), compare(hplrMessages, small, smallWalk).under(fullCaches))
	costliest := func(load float64) trial {
		at := func(s setup) measure { return asking(s, load).get(hplrMessages) }
		return versus(at(smallARI), higher(at(small), at(smallWalk)))
	}
	p.claim("ARI sends the most messages (Fig. 7)", tenths, more, costliest(10), costliest(1).under("1% of peers ask in a unit, not 10%"))
	p.claim("The three-way walk sends as many query messages as one walk", tenths, alike, compare("query_messages_mean", h.small.of("ptrw"), smallWalk))
	p.aside("Visits of the three-way walk that lie beyond a remote link", percent, alone(ours.get("remote_visit_share")))
}

// asking sets the percentage of peers that ask in a time unit.
func asking(s setup, load float64) setup {
	return s.with(fmt.Sprint("workload.rate=", load*s.size()/100))
}

func byPopularity(column string) func(setup) line {
	return func(s setup) line {
		// Seeds may lack different bands, so their rows do not line up.
		s.seeds = 1
		l := table("hops_by_popularity.csv", "popularity", column, 1)(s)
		for i := range l.points {
			l.points[i].x *= 100
		}
		return l
	}
}

const popularity = "Peers that own the object (%)"

func (h hplrSetups) figures(p *page) {
	ours, lru := h.large.of("hplr"), h.large.of("ptrw-lru")
	three := []setup{ours, uncached(h.large, "random-walk"), uncached(h.large, "ari")}
	small := h.small.of("hplr")
	policies := []setup{small.called("HPLR"), small.set("replacement=lru").called("LRU"), small.set("replacement=lfu").called("LFU")}
	p.figure("fig3", "Fig. 3: over-caching of the top 5% of objects, 200 peers",
		panel{y: "Share (%)", groups: []string{"Cache space", "Answers served from their cached copies"}}.with(sweep([]float64{0, 1}, func(s setup, i float64) measure {
			return s.get([]string{hplrSpace, "top5_hit_share"}[int(i)]).times(100)
		}), policies...))

	one := h.medium
	one.seeds = 1
	p.figure("fig4", "Fig. 4: query hits, "+one.peers()+" peers, one seed",
		panel{x: "TTL", y: "Query hits (%)"}.with(sweep([]float64{10, 50, 100, 200, 400}, func(s setup, ttl float64) measure {
			return stable(s.vary("ttl", ttl, 100), hplrSuccess).times(100)
		}), one.of("hplr"), uncached(one, "random-walk"), uncached(one, "ari")))
	p.figure("fig5", "Fig. 5: hops of answered queries, TTL 100, 10,000 peers, one seed",
		panel{x: popularity, y: "Mean hops", logX: true}.with(byPopularity("hops_mean"), three...))
	p.figure("fig6", "Fig. 6: path distance of answered queries, TTL 100, 10,000 peers, one seed",
		panel{x: popularity, y: "Distance (ms)", logX: true, logY: true}.with(byPopularity("path_distance_ms"), three...))
	p.figure("fig7", "Fig. 7: messages, 200 peers",
		panel{x: "Peers that ask in a time unit (%)", y: "Messages a time unit"}.with(sweep([]float64{1, 3, 5, 10}, func(s setup, load float64) measure {
			return asking(s, load).get(hplrMessages).times(load * s.size() / 100)
		}), small, h.small.of("random-walk"), h.small.of("ari")))
	p.figure("fig8", "Fig. 8: cache hit rate, 10,000 peers", panel{x: "Time units", y: "Cache hit rate (%)"}.with(overTime(hplrCacheHit, 100), ours, lru))

	space := panel{x: "Objects, most popular first (share)", y: "Cache space (%)", logX: true}
	cdf := table("cache_space.csv", "rank_share", "cumulative_space_share", 100)
	p.figure("fig9", "Fig. 9: cumulative cache space",
		space.titled("10,000 peers").with(cdf, ours.called("HPLR"), lru.called("LRU")), space.titled("200 peers, with full caches").with(cdf, policies...))
}

func (h hplrSetups) scaling(p *page) {
	sizes := []float64{1000, 10000}
	if h.paper {
		sizes = append(sizes, 50000)
	}
	at := func(peers float64) setup {
		s := h.sized(int(peers)).of("hplr")
		return s.called(s.peers() + " peers")
	}
	least, most := at(sizes[0]), at(sizes[len(sizes)-1])
	across := func(column string) trial { return versus(stable(most, column), stable(least, column)) }
	hits := across(hplrSuccess)
	gap := hits.ours.combine(hits.baseline, func(a, b float64) float64 { return math.Abs(a - b) }).called("")
	p.claim("Query hits vary little with size: the gap from 1,000 peers (Fig. 10a)", unit{100, 1, " points"}, atMost(0.06), alone(gap))
	p.claim("Hops at 5% popularity do not depend on size (Fig. 10b)", hundredths, alike, compare("popular_hops", most, least))
	p.claim("Nor does the cache hit rate (Fig. 10c)", percent, alike, across(hplrCacheHit))
	p.claim("Nor do the messages a query (Fig. 10d)", tenths, alike, across(hplrMessages))
	p.aside("Query hits, by size", percent, hits)

	var all []setup
	for _, peers := range sizes {
		all = append(all, at(peers))
	}
	p.figure("fig10", "Fig. 10: hplr by the network's size, TTL 100",
		panel{x: "Time units", y: "Query hits (%)"}.with(overTime(hplrSuccess, 100), all...),
		panel{x: popularity, y: "Mean hops, one seed", logX: true}.with(byPopularity("hops_mean"), all...),
		panel{x: "Time units", y: "Cache hit rate (%)"}.with(overTime(hplrCacheHit, 100), all...),
		panel{x: "Time units", y: "Messages a query"}.with(overTime(hplrMessages, 1), all...))
}
