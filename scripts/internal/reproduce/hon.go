package main

import (
	"math"
	"slices"
)

const (
	honHits   = "success_hit"
	honScope  = "scope"
	honRecall = "recall"

	honCached = "sweep.protocol.name=[hon-lru, hon-nfu]"
	// No cell ever has this many segments.
	honNoEviction = "protocol.segments=2000"
)

func honClaims(s *session) {
	small := func(sets ...string) rows {
		return s.run("hon", slices.Concat([]string{"warmup=500s", "duration=500s", "workload.rate=20", "repeats=5"}, sets)...)
	}
	honCaching(s, small)
	honPolicies(s, small)
	honFailures(s, small)
	if s.paper {
		honLarge(s)
	}
}

func honPair(all rows) (lru, nfu rows) {
	return all.where("protocol", "hon-lru"), all.where("protocol", "hon-nfu")
}

func honCaching(s *session, run func(...string) rows) {
	plain, lru := run("protocol.name=hon"), run("protocol.name=hon-lru")
	scope, ratio := plain.mean(honScope), lru.mean(honScope)/plain.mean(honScope)
	s.claim("S: scope without a cache", "10%", percent(scope), "7.5-9.5%", holds(within(scope, 0.075, 0.095)))
	s.claim("S: scope with 30 segments, as a share of that; success hit", "half; 60%", percent(ratio)+"; "+percent(lru.mean(honHits)),
		"55-72%; 54-65%", holds(within(ratio, 0.55, 0.72) && within(lru.mean(honHits), 0.54, 0.65)))
	s.claim("S: recall without a cache", "100%", percent(plain.mean(honRecall)), "exactly 100%", holds(plain.mean(honRecall) == 1))
	s.claim("S: the same, counting answers across the cell's border", "100%", percent(plain.mean("recall_all_cells")), "-", noBand)
	hidden := func(t string) rows {
		return run("protocol.name=hon", "protocol.membership="+t, "warmup=0s", "duration=200s")
	}
	s.claim("S: recall without a cache, T 1 / 2", "100%", across(percent, honRecall, hidden("1"), hidden("2")), "-", noBand)

	var sweep []rows
	ok := true
	for i, at := range []struct {
		theta        string
		hits, recall float64
	}{{"0.05", 0.49, 0.98}, {"0.1", 0.76, 0.94}, {"0.2", 0.89, 0.86}, {"0.4", 0.97, 0.72}} {
		r := run("protocol.name=hon-lru", honNoEviction, "protocol.similarity="+at.theta)
		ok = ok && math.Abs(r.mean(honHits)-at.hits) <= 0.05 && math.Abs(r.mean(honRecall)-at.recall) <= 0.05 &&
			(i == 0 || lead(honHits, r, sweep[i-1]) > 0 && lead(honRecall, r, sweep[i-1]) < 0)
		sweep = append(sweep, r)
	}
	s.claim("S: success hit; recall, at θ 0.05 / 0.1 / 0.2 / 0.4, no eviction", "recall falls as hits rise",
		across(percent, honHits, sweep...)+"; "+across(percent, honRecall, sweep...), "monotone, within 5 points of 49 / 76 / 89 / 97%; 98 / 94 / 86 / 72%", holds(ok))
	loose := run("protocol.name=hon-lru", "protocol.segments=4", "protocol.similarity=0.3")
	s.claim("S: success hit; recall, at θ 0.3 with 4 segments", "70%; 68%", percent(loose.mean(honHits))+"; "+percent(loose.mean(honRecall)), "-", noBand)
	uniform := run("protocol.name=hon-lru", honNoEviction, "protocol.load=uniform")
	s.claim("S: success hit, 80/20 / uniform load, no eviction", "80/20 is higher", across(percent, honHits, sweep[1], uniform),
		"12 points more", holds(lead(honHits, sweep[1], uniform) >= 0.12))
}

func honPolicies(s *session, run func(...string) rows) {
	for _, load := range []struct{ key, name, paper string }{{"skewed", "80/20", "NFU is well ahead"}, {"uniform", "uniform", "a tie"}} {
		lru, nfu := honPair(run(honCached, "protocol.segments=5", "protocol.load="+load.key))
		s.claim("S: success hit, NFU / LRU, 5 segments, "+load.name+" load", load.paper, across(percent, honHits, nfu, lru),
			"within 2 points", holds(math.Abs(lead(honHits, nfu, lru)) <= 0.02))
	}
	repeat := func(segments string, sets ...string) rows {
		return run(slices.Concat([]string{honCached, "protocol.load=repeat", "protocol.similarity=0.05", "protocol.segments=" + segments}, sets)...)
	}
	lru, nfu := honPair(repeat("5"))
	s.claim("S: success hit, NFU / LRU, 5 segments, repeating load", "-", across(percent, honHits, nfu, lru), "6 points more", holds(lead(honHits, nfu, lru) >= 0.06))
	s.claim("S: scope, the same", "NFU is lower", across(percent, honScope, nfu, lru), "NFU is lower", holds(lead(honScope, nfu, lru) < 0))
	s.claim("S: recall, the same", "LRU is higher", across(percent, honRecall, nfu, lru), "-", noBand)
	lru10, nfu10 := honPair(repeat("10"))
	lru, nfu = honPair(repeat("200"))
	s.claim("S: success hit, NFU / LRU, repeating load, 10; 200 segments", "they converge", across(percent, honHits, nfu10, lru10)+"; "+across(percent, honHits, nfu, lru),
		"within 1 point at 200", holds(math.Abs(lead(honHits, nfu, lru)) <= 0.01))

	// A peer returns with the objects that it had. For newcomers to bring new
	// ones, there are 400 peers, of which half are up at a time. Churn starts with
	// the measurement and with all peers up, so only the second half counts.
	churn := []string{
		"peers=400", "protocol.intervals=20", "workload.rate=40", "churn.session=1000s", "churn.downtime=1000s",
		"warmup=0s", "duration=2000s", "window=1000s", "repeats=1",
	}
	late := func(r rows) rows { return r.table("timeline.csv").where("time_s", "1000.000000") }
	lru, nfu = honPair(repeat("5", churn...))
	lru, nfu = late(lru), late(nfu)
	s.claim("S, churn: recall, NFU / LRU, 5 segments, repeating load", "LRU is higher", across(percent, honRecall, nfu, lru),
		"LRU 4 points more", holds(lead(honRecall, lru, nfu) >= 0.04))
	churn = append(churn, "protocol.name=hon-lru")
	large, mortal := late(repeat("200", churn...)), late(repeat("200", append(churn, "protocol.lifetime=100s")...))
	s.claim("S, churn: recall; success hit, LRU with 200 segments, without / with a lifetime of 100 s", "LRU keeps results fresh",
		across(percent, honRecall, large, mortal)+"; "+across(percent, honHits, large, mortal), "-", noBand)
}

func honFailures(s *session, run func(...string) rows) {
	all := run("warmup=100s", "duration=100s", "events=[{at: 0s, crash: 30%}]", "repeats=1")
	lru, nfu := honPair(all)
	s.claim("S, one seed: recall in the 100 s after 30% crash, `hon` / `hon-lru` / `hon-nfu`", "-",
		across(percent, honRecall, all.where("protocol", "hon"), lru, nfu), "-", noBand)
	sparse := run("protocol.name=hon", "protocol.intervals=100", "protocol.spread=3.5", "protocol.load=uniform", "warmup=15s", "duration=200s", "repeats=1")
	s.claim("S, one seed: recall without a cache on 100 × 100 cells, many of them empty (`spread` 3.5)", "-",
		percent(sparse.mean(honRecall)), "-", noBand)
}

func honLarge(s *session) {
	plain := s.run("hon-paper", "protocol.name=hon", "duration=300s")
	s.claim("L: scope; recall, without a cache", "10%; 100%", percent(plain.mean(honScope))+"; "+percent(plain.mean(honRecall)),
		"recall exactly 100%", holds(plain.mean(honRecall) == 1))
	lru := s.run("hon-paper", "protocol.name=hon-lru")
	s.claim("L: success hit; scope; recall, over all 3,000,000 queries", "60-70%; 5%; 68%",
		percent(lru.mean(honHits))+"; "+percent(lru.mean(honScope))+"; "+percent(lru.mean(honRecall)), "-", noBand)
	// Caches this small are full within a tenth of the queries.
	lru, nfu := honPair(s.run("hon-paper", honCached, "protocol.segments=10", "warmup=150s", "duration=150s"))
	s.claim("L, 300,000 queries: success hit, NFU / LRU, 10 segments, 80/20 load", "NFU is well ahead", across(percent, honHits, nfu, lru), "-", noBand)
}
