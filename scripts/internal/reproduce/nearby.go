package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// nearby has no paper. Its goal is to take no more bytes from the origin than TLC+,
// with a median latency and marginal joules both at least a quarter lower.
func nearby(p *page) {
	s := p.setup("the common setting, in which caches are full", "fetch", 100, 3, "repeats=1", "warmup=150s", "duration=100s", "window=100s", "interval=100s",
		"workload.rate=20", "cache.size=2MB", "objects={count: 10000, size: 100kB, spread: 0, flash: {rate: 0}}")
	young := s.with("objects.count=100000", "cache.size=20MB", "warmup=30s", "duration=60s")
	// The logs and the matrix are not shipped.
	sample := func(s setup, key, value, file string) setup {
		dir := os.Getenv("PEERBED_SAMPLES")
		if dir == "" {
			return setup{}
		}
		return s.with(key + "=" + fmt.Sprintf(value, filepath.Join(dir, file)))
	}
	web := sample(s.with("cache.size=500kB"), "workload.trace", "{file: %q, column: 2, size_column: 3}", "traces/adaptsize.trace.xz")
	const dsl = "{up: 1Mbit, down: 16Mbit, delay: 10ms}"
	table := row("Setting", "Origin bytes", "Median latency", "Marginal joules", "Answered: `nearby`, `tlc+`", "Goal met") + strings.Repeat("|---", 6) + "|\n"
	for _, c := range []struct {
		text string
		s    setup
	}{
		{"The common setting", s},
		{"100,000 objects, and 20 MB caches that are still filling", young},
		{"The shipped `fetch`", setup{page: p, experiment: "fetch", keys: map[string]string{"repeats": "1"}, seeds: 3}},
		{"A web log (AdaptSize's), 500 kB caches", web},
		{"A block log (CloudPhysics)", sample(s, "workload.trace", "{file: %q}", "traces/cloudphysics.oracleGeneral.bin")},
		{"A search log (Bing's), a country to a box", sample(s, "workload.trace", "{file: %q, user_column: Country}", "queries/bing-covid-by-country-2020-01.tsv")},
		{"Objects of 10 kB, 200 kB caches", s.with("objects.size=10kB", "cache.size=200kB")},
		{"Sizes with a spread of 1.5 round 30 kB", s.with("objects.size=30kB", "objects.spread=1.5")},
		{"Uplinks of 1 Mbit/s", s.with("access=" + dsl)},
		{"70% of those, and 30% at 100 Mbit/s", s.with("classes=[{share: 70%, access: " + dsl + "}, {share: 30%, access: {up: 100Mbit, down: 100Mbit}}]")},
		{"PlanetLab's delays", sample(s, "topology.file", "%s", "matrices/planetlab-490-t1.txt")},
		{"A flash crowd at five times the rate", s.with("objects.flash={rate: 5, count: 5, length: 20s}")},
		{"Sessions of 10 minutes", s.with("churn.session=10m")},
		{"30% crash at once", s.with("events=[{at: 10s, crash: 30%}]")},
		{"20 peers", s.with("peers=20", "workload.rate=4", "duration=500s")},
		{"200 peers, 20,000 objects, 4 MB caches", s.with("peers=200", "workload.rate=40", "objects.count=20000", "cache.size=4MB", "warmup=400s")},
		{"2,000 peers, 100,000 objects, 4 MB caches", s.with("peers=2000", "workload.rate=400", "objects.count=100000", "cache.size=4MB", "warmup=60s", "duration=30s")},
	} {
		table += againstTLC(c.text, c.s)
	}
	table += "\nAll variants in the common setting, and on the web log, with the first seed. The last column says whether one beats `nearby` on all three.\n\n" +
		row("Variant", "Workload", "Origin's share of bytes", "Median", "99th percentile", "mJ a request", "Answered", "Beats it") + strings.Repeat("|---", 8) + "|\n"
	s.seeds, web.seeds = 1, 1
	for _, variant := range []string{
		"nearby", "origin", "local", "edge", "tracker", "kademlia", "dht", "leafset", "bubble", "tlc", "tlc+", "flooding", "dicas", "locaware", "ptrw-lru", "hplr",
	} {
		table += besideNearby(variant, "generated", s) + besideNearby(variant, "web log", web)
	}
	p.own = table + kademliaHops(p)
}

// kademliaHops stands beside ProbeLab's measurement of IPFS in July 2022 (RFM 17, Figure 7).
func kademliaHops(p *page) string {
	s := p.setup("for Kademlia's hops", "fetch", 15_000, 1, "repeats=1", "workload.rate=50", "objects.count=1000000", "objects.flash.rate=0").of("kademlia")
	walks := s.get("walks")
	within := func(column string) string { return grouped(100*s.get(column).over(walks).mean(), 1) + "%" }
	return "\nWalks to store a provider record, beside those that ProbeLab measured on IPFS (RFM 17). There some peers\n" +
		"were dead or out of reach, and here none is.\n\n" +
		row("Network", "Walks", "Within 4 hops", "Within 6 hops", "Mean hops") + strings.Repeat("|---", 5) + "|\n" +
		row("IPFS, about 15,400 servers", "", "50%", "90%", "") +
		row("`kademlia`, 15,000 peers", grouped(walks.mean(), 0), within("walks_within_4_hops"), within("walks_within_6_hops"), grouped(s.get("walk_hops").over(walks).mean(), 2))
}

const (
	originBytes = "origin_bytes"
	median      = "latency_p50_ms"
	joules      = "marginal_j"
	noSamples   = "needs `PEERBED_SAMPLES`"
)

func answered(s setup) string { return grouped(100*s.get("live_success_rate").mean(), 2) + "%" }

// againstTLC is a row of nearby's changes from TLC+, paired by seed.
func againstTLC(text string, s setup) string {
	if s.page == nil {
		return row(text, noSamples, "", "", "", "")
	}
	ours, theirs := s.of("nearby"), s.of("tlc+")
	cells, met := []string{text}, "**yes**"
	for _, goal := range []struct {
		column string
		most   float64
	}{{originBytes, 0}, {median, -0.25}, {joules, -0.25}} {
		change := ours.get(goal.column).change(theirs.get(goal.column))
		cell := signed(percent.interval(change))
		if change.mean() <= goal.most {
			cell = "**" + cell + "**"
		} else {
			met = "no"
		}
		cells = append(cells, cell)
	}
	return row(append(cells, answered(ours)+", "+answered(theirs), met)...)
}

func besideNearby(variant, workload string, s setup) string {
	name := "`" + variant + "`"
	if s.page == nil {
		return row(name, workload, noSamples, "", "", "", "", "")
	}
	it, beats := s.of(variant), "**yes**"
	for _, column := range []string{originBytes, median, joules} {
		if it.get(column).mean() >= s.of("nearby").get(column).mean() {
			beats = "no"
		}
	}
	return row(name, workload, grouped(100*it.get(originBytes).over(it.get("delivered_bytes")).mean(), 1)+"%",
		grouped(it.get(median).mean(), 0)+" ms", grouped(it.get("latency_p99_ms").mean(), 0)+" ms",
		grouped(1000*it.get("marginal_j_per_query").mean(), 0), answered(it), beats)
}
