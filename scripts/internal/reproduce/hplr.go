package main

import (
	"fmt"
	"math"
	"slices"
)

func hplrClaims(s *session) {
	hplrSmall(s)
	if s.paper {
		hplrLarge(s)
		hplrScaling(s)
	}
}

func hplrVariants(all rows) (walk, ari, ptrw, lru, hplr rows) {
	of := func(name string) rows { return all.where("protocol", name) }
	return of("random-walk"), of("ari"), of("ptrw"), of("ptrw-lru"), of("hplr")
}

func hplrMessages(walk, hplr rows) string {
	return fmt.Sprintf("%s (hplr: %s query, %s answer, %s placement, %s probe)", across(whole, "overhead_messages_mean", hplr, walk),
		whole(hplr.mean("query_messages_mean")), whole(hplr.mean("answer_messages_mean")),
		whole(hplr.mean("placement_messages_mean")), whole(hplr.mean("popularity_messages_mean")))
}

func hplrSmall(s *session) {
	run := func(sets ...string) rows {
		return s.run("hplr", slices.Concat([]string{"warmup=750s", "duration=250s", "workload.rate=20", "repeats=5"}, sets)...)
	}
	walk, ari, ptrw, lru, hplr := hplrVariants(run())
	with := func(set string) rows { return run("protocol.name=hplr", "protocol."+set) }
	rpLRU, rpLFU, random := with("replacement=lru"), with("replacement=lfu"), with("placement=random")
	indexes := func(k string) rows { return run("protocol.name=ari", "protocol.indexes="+k) }

	far := ptrw.mean("remote_visit_share")
	s.claim("S: `ptrw` visits beyond a remote link", "few", percent(far), "58-67%", holds(within(far, 0.58, 0.67)))
	s.claim("S: query messages, `ptrw` / `random-walk`", "equal", across(whole, "query_messages_mean", ptrw, walk), "-", noBand)
	s.claim("S: query hits, `hplr` / `ptrw` / `random-walk`", "a large gain", across(percent, "success_rate", hplr, ptrw, walk),
		"9 points over `random-walk`", holds(lead("success_rate", hplr, walk) >= 0.09))
	s.claim("S: query hits, ARI-like with 2 / 5 / 20 indexes", "a little under `hplr`", across(percent, "success_rate", indexes("2"), indexes("5"), ari), "-", noBand)
	s.claim("S: cache hit rate, `hplr`", "60%", percent(hplr.mean("cache_hit_share")), "55-67%", holds(within(hplr.mean("cache_hit_share"), 0.55, 0.67)))
	s.claim("S: cache hit rate, `hplr` / `ptrw-lru`", "60% / 30%", across(percent, "cache_hit_share", hplr, lru),
		"2 points more", holds(lead("cache_hit_share", hplr, lru) >= 0.02))
	s.claim("S: query hits and download distance, RP / random placement", "RP is better",
		across(percent, "success_rate", hplr, random)+"; "+across(tenths, "download_distance_ms", hplr, random)+" ms",
		"hits within 3 points", holds(math.Abs(lead("success_rate", hplr, random)) <= 0.03))
	const space = "top5_space_share"
	s.claim("S: space of the top 5%, HPLR / LRU / LFU", "31-34% / 55-70% / 56%", across(percent, space, hplr, rpLRU, rpLFU),
		"HPLR 34-46% and 10 points under LRU; LFU over LRU",
		holds(within(hplr.mean(space), 0.34, 0.46) && lead(space, rpLRU, hplr) >= 0.10 && lead(space, rpLFU, rpLRU) > 0))
	s.claim("S: cache hits on the top 5%, HPLR / LRU / LFU", "32% / 34% / 33%", across(percent, "top5_hit_share", hplr, rpLRU, rpLFU),
		"HPLR within 7 points of LRU", holds(math.Abs(lead("top5_hit_share", hplr, rpLRU)) <= 0.07))
	s.claim("S: query hits outside the top 5% and distinct cached objects, HPLR / LRU", "HPLR is better",
		across(percent, "tail_success_rate", hplr, rpLRU)+"; "+across(whole, "cached_objects", hplr, rpLRU), "5 points more; 1.3 times",
		holds(lead("tail_success_rate", hplr, rpLRU) >= 0.05 && hplr.mean("cached_objects") >= 1.3*rpLRU.mean("cached_objects")))
	hplrDelay(s, "S", walk, ari, ptrw, hplr)
	s.claim("S: messages a query, `hplr` / `random-walk`", "`hplr` sends fewer", hplrMessages(walk, hplr), "-", noBand)
	s.claim("S: messages a query, `hplr` at TTL 30", "about 28, TTL unstated", whole(with("ttl=30").mean("overhead_messages_mean")), "-", noBand)
	walk, ari, ptrw, lru, hplr = hplrVariants(run("events=[{at: 0s, crash: 30%}]"))
	s.claim("S: query hits of live peers after 30% crash, `hplr` / `ptrw-lru` / `ptrw` / `random-walk` / `ari`", "-",
		across(percent, "live_success_rate", hplr, lru, ptrw, walk, ari), "-", noBand)
}

func hplrDelay(s *session, size string, walk, ari, ptrw, hplr rows) {
	const hops, distance = "popular_hops", "popular_distance_ms"
	s.claim(size+": hops at 5% popularity, `hplr` / `ptrw` / `random-walk`", "5 / - / 21", across(tenths, hops, hplr, ptrw, walk),
		"at most 5; 14-23", holds(hplr.mean(hops) <= 5 && within(walk.mean(hops), 14, 23)))
	s.claim(size+": path distance at 5%, `hplr` / `ptrw` / `ari` / `random-walk`", "22.7 / - / 150 / 630 ms", across(tenths, distance, hplr, ptrw, ari, walk)+" ms",
		"the paper's order; 20 times",
		holds(lead(distance, ari, hplr) > 0 && lead(distance, walk, ari) > 0 && walk.mean(distance) >= 20*hplr.mean(distance)))
}

func hplrLarge(s *session) {
	walk, ari, ptrw, lru, hplr := hplrVariants(s.run("hplr-paper"))
	// With no cache to fill, 20,000 queries are enough.
	uncached := func(name, ttl string) rows {
		return s.run("hplr-paper", "protocol.name="+name, "protocol.ttl="+ttl, "warmup=5s", "duration=20s")
	}
	short, long := uncached("random-walk", "10").mean("success_rate"), uncached("random-walk", "400")

	s.claim("L: `ptrw` visits beyond a remote link, TTL 10 / 100 / 400", "few",
		across(percent, "remote_visit_share", uncached("ptrw", "10"), ptrw, uncached("ptrw", "400")), "-", noBand)
	s.claim("L: query hits, `random-walk` at TTL 10", "3%", percent(short), "3-5%", holds(within(short, 0.03, 0.05)))
	s.claim("L: query hits, `hplr` / `ptrw` / `random-walk` / `ari`", "a large gain; a little over ARI", across(percent, "success_rate", hplr, ptrw, walk, ari),
		"2 points over `random-walk`", holds(lead("success_rate", hplr, walk) >= 0.02))
	s.claim("L: cache hit rate, `hplr` / `ptrw-lru`", "60% / 30%", across(percent, "cache_hit_share", hplr, lru),
		"`hplr` 48-58%", holds(within(hplr.mean("cache_hit_share"), 0.48, 0.58)))
	deep := s.run("hplr-paper", "protocol.name=hplr", "protocol.ttl=400")
	s.claim("L: at TTL 400, query hits of `hplr` / `random-walk`; cache hit rate", "a large gain; 60%",
		across(percent, "success_rate", deep, long)+"; "+percent(deep.mean("cache_hit_share")), "-", noBand)
	s.claim("L: space of the top 5%, `hplr` / `ptrw-lru`", "31-34% / 55-70%",
		across(percent, "top5_space_share", hplr, lru)+", with caches "+percent(hplr.mean("cache_fill"))+" full", "-", noBand)
	hplrDelay(s, "L", walk, ari, ptrw, hplr)
	s.claim("L: hops at 0.5% popularity, `random-walk` at TTL 400", "over 200", whole(long.mean("rare_hops")),
		"120-165", holds(within(long.mean("rare_hops"), 120, 165)))
	s.claim("L: messages a query, `hplr` / `random-walk`", "`hplr` sends fewer", hplrMessages(walk, hplr), "-", noBand)
}

// hplrScaling runs for a fifth of the full length, to save time.
func hplrScaling(s *session) {
	at := func(peers int) rows {
		return s.run("hplr-paper", "protocol.name=hplr", fmt.Sprint("peers=", peers), fmt.Sprint("workload.rate=", peers/10),
			"warmup=30s", "duration=10s")
	}
	sizes := []rows{at(1000), at(10000), at(50000)}
	const claim = "L, 40 time units: `hplr` with 1,000 / 10,000 / 50,000 peers: "
	s.claim(claim+"query hits", "within 6 points", across(percent, "success_rate", sizes...), "-", noBand)
	s.claim(claim+"cache hit rate", "about 60%", across(percent, "cache_hit_share", sizes...), "-", noBand)
	s.claim(claim+"messages a query", "about equal", across(whole, "overhead_messages_mean", sizes...), "-", noBand)
}
