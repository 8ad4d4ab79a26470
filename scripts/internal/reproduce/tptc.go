package main

import (
	"fmt"
	"slices"
	"strings"
)

const (
	tptcLookups = "lookups_mean"
	tptcLast    = "last_lookups_mean"
	unpruned    = "`prune=false`"
)

var laws = []string{"uniform", "gaussian", "pareto"}

func tptc(p *page) {
	var s setup
	// What matters is the paper's 200 queries a peer, not its number of peers.
	const about = "100,000 objects and 200 queries a peer, from cold caches"
	if p.paper {
		s = p.setup(about, "tpt-c-paper", 10000, 3)
	} else {
		s = p.setup(about, "tpt-c", 100, 3, "duration=200s", "window=10s", "interval=10s", "workload.rate=100")
	}
	s = s.set("search=linear", "distribution=pareto")
	tptcTables(p, s)
	tptcEffects(p, s)
	tptcFigures(p, s)
	tptcChurn(p)
}

// tptcTables makes a claim of each cell of the paper's Tables 1 and 2.
func tptcTables(p *page, s setup) {
	for n, printed := range []struct {
		search              string
		total, leaves, tabu [3]float64
	}{
		{"linear", [3]float64{41.56, 57.66, 77.06}, [3]float64{.054, .051, .053}, [3]float64{.6122, .7104, .7865}},
		{"binary", [3]float64{22.42, 22.48, 20.54}, [3]float64{.054, .0478, .0104}, [3]float64{.0597, .0785, .0139}},
	} {
		for i, law := range laws {
			s := s.set("search="+printed.search, "distribution="+law)
			plain, tabu := s.of("pht"), s.of("tpt-c")
			cell := fmt.Sprintf("Table %d, %s, %s: ", n+1, printed.search, law)
			// A lookup is two messages, and the paper makes two million queries.
			total := alone(plain.get(tptcLookups).times(4))
			if n == 0 && i == 0 {
				p.claim(cell+"million messages", hundredths, about(printed.total[i]), total)
			} else {
				p.aside(fmt.Sprintf("%smillion messages, fitted to the paper's %v", cell, printed.total[i]), hundredths, total)
			}
			p.claim(cell+"lookups with the leaf cache", hundredths, differs(-printed.leaves[i]), compare(tptcLookups, s.of("pht-cache"), plain))
			trials := []trial{compare(tptcLookups, tabu, plain)}
			if printed.search == "linear" {
				trials = append(trials, compare(tptcLookups, tabu.set("prune=false"), plain).under(unpruned))
			}
			p.claim(cell+"lookups with TPT-C", hundredths, gains(-printed.tabu[i]), trials...)
		}
	}
}

func tptcEffects(p *page, s setup) {
	tabu, leaves, plain := s.of("tpt-c"), s.of("pht-cache"), s.of("pht")
	uniform := tabu.set("distribution=uniform")
	p.claim("Linear TPT-C against binary PHT, uniform: lookups (Fig. 4)", hundredths, gains(-0.40),
		compare(tptcLookups, uniform, plain.set("distribution=uniform", "search=binary")))
	// full is the share of the run after which the tables have 95 of their 100 entries, or 1 if they never do.
	full := func(s setup) measure {
		return s.reduce(s.timeline("table_entries"), func(_ int, c []float64) float64 {
			if i := slices.IndexFunc(c, func(n float64) bool { return n >= 95 }); i >= 0 {
				return float64(i+1) / float64(len(c))
			}
			return 1
		})
	}
	filling := []trial{versus(full(tabu), full(leaves)), versus(full(tabu.set("prune=false")), full(leaves)).under(unpruned)}
	p.claim("Share of the run until tables are 95% full (Fig. 5)", percent, atMost(0.20), filling...)
	p.claim("Queries with a hit (Fig. 6)", percent, farMore, compare("hit_ratio", tabu, leaves))
	p.claim("Lookups do not depend on the law (Fig. 7)", hundredths, alike, compare(tptcLookups, tabu.called("Pareto"), uniform.called("uniform")))
	p.claim("Lookups of the busiest trie node (Fig. 8)", whole, gains(-0.76), compare("peak_node_lookups", tabu, leaves))

	for _, step := range []struct{ entries, than, by float64 }{{50, 100, 0.19}, {150, 100, -0.14}, {200, 150, -0.11}} {
		sizes := func(s setup) trial { return compare(tptcLast, tptcSized(s, step.entries), tptcSized(s, step.than)) }
		p.claim(fmt.Sprintf("Last window's lookups, %v entries against %v (Fig. 9a)", step.entries, step.than), hundredths, differs(step.by),
			sizes(tabu), sizes(tabu.set("prune=false")).under(unpruned))
	}
	lru, lfu, fifo := tptcPolicies(tabu)
	p.claim("The same, LFU against LRU, 50 entries (Fig. 9b)", hundredths, alike, compare(tptcLast, lfu, lru))
	p.claim("The same, FIFO against LRU (Fig. 9b)", hundredths, more, compare(tptcLast, fifo, lru))
	warm := p.setup("for a table with no bound, 5,000 queries a peer", "tpt-c", 10, 3, "protocol.entries=10000", "duration=500s", "interval=50s", "workload.rate=100")
	p.claim("Lookups with an unbounded table, once it is warm", hundredths, about(1), alone(warm.of("tpt-c").get(tptcLast)))

	p.aside("Mean latency in time", millis, compare("latency_mean_ms", tabu, plain))
	p.aside("What the repliers' hints add: lookups", hundredths, compare(tptcLookups, tabu, tabu.set("hints=false").called("no hints")))
}

func tptcSized(s setup, entries float64) setup {
	return s.vary("entries", entries, 100).called(fmt.Sprint(entries, " entries"))
}

func tptcPolicies(s setup) (lru, lfu, fifo setup) {
	s = tptcSized(s, 50)
	return s.called("LRU"), s.set("replacement=lfu").called("LFU"), s.set("replacement=fifo").called("FIFO")
}

func tptcFigures(p *page, s setup) {
	const queries = "Queries a peer"
	figure := func(name, title string, panels ...panel) { p.figure(name, title+", "+s.peers()+" peers", panels...) }
	progress := func(column string) func(setup) line {
		return overQueries(func(s setup) [][]float64 { return s.timeline(column) }, 1)
	}
	tabu, leaves, plain := s.of("tpt-c"), s.of("pht-cache"), s.of("pht")
	var byLaw []setup
	var load []panel
	for _, law := range laws {
		key := "distribution=" + law
		byLaw = append(byLaw, tabu.set(key).called(law))
		load = append(load, panel{title: law, x: "Trie level", y: "Thousand lookups"}.with(table("levels.csv", "level", "lookups", 1e-3), tabu.set(key), leaves.set(key)))
	}
	figure("fig3", "Fig. 3: the shape of the trie", panel{x: "Trie level", y: "Nodes"}.with(table("levels.csv", "level", "nodes", 1), byLaw...))
	bars := func(search string) panel {
		return panel{title: search + " search", y: "Lookups a query", groups: laws}.with(sweep([]float64{0, 1, 2}, func(s setup, law float64) measure {
			return s.set("search="+search, "distribution="+laws[int(law)]).get(tptcLookups)
		}), tabu, leaves, plain)
	}
	figure("fig4", "Fig. 4: lookups", bars("linear"), bars("binary"))
	three := []setup{tabu, leaves, tabu.set("prune=false").called("tpt-c, prune=false")}
	figure("fig5", "Fig. 5: entries in a table, Pareto keys", panel{x: queries, y: "Entries"}.with(progress("table_entries"), three...))
	figure("fig6", "Fig. 6: hits, Pareto keys", panel{x: queries, y: "Hits a query"}.with(progress("hits_mean"), three...))
	lookups := panel{x: queries, y: "Lookups a query"}
	figure("fig7", "Fig. 7: lookups of TPT-C by the keys' law", lookups.with(progress(tptcLookups), byLaw...))
	figure("fig8", "Fig. 8: load on each level of the trie", load...)
	figure("fig9a", "Fig. 9a: the table's size, Pareto keys",
		lookups.with(progress(tptcLookups), tptcSized(tabu, 50), tptcSized(tabu, 100), tptcSized(tabu, 150), tptcSized(tabu, 200)))
	lru, lfu, fifo := tptcPolicies(tabu)
	figure("fig9b", "Fig. 9b: replacement in 50 entries, Pareto keys", lookups.with(progress(tptcLookups), lru, lfu, fifo))
}

// churnEvents has one of 200 peers crash and one join, once in each step of
// seconds, through every nth window of 100 s.
func churnEvents(step, nth int) string {
	// The join at the very end holds back half of the peers from the start.
	// Without that reserve, each newcomer would have the address that has just
	// crashed, and the leaf cache would be right again.
	events := []string{"{at: 1999999ms, join: 50%}"}
	for at := 0; step > 0 && at < 2000; at += step {
		if at/100%nth == nth-1 {
			events = append(events, fmt.Sprintf("{at: %ds, crash: 0.5%%}, {at: %ds, join: 0.5%%}", at, at+step/2))
		}
	}
	return "events=[" + strings.Join(events, ", ") + "]"
}

func tptcChurn(p *page) {
	s := p.setup("for churn, with half of them up. In every second window, 5% of those crash and as many join", "tpt-c", 200, 3,
		"duration=2000s", "window=100s", "interval=100s", "workload.rate=20", "protocol.distribution=pareto")
	still, churning, heavy := s.with(churnEvents(0, 0)), s.with(churnEvents(20, 2)), s.with(churnEvents(10, 1))
	loss := func(variant string, s setup) measure {
		gain := func(s setup) measure { return s.of(variant).get(tptcLookups).change(s.of("pht").get(tptcLookups)) }
		return gain(s).change(gain(still)).times(-1)
	}
	const fourfold = "10% crash and 10% join in every window"
	p.claim("Share of its gain that TPT-C loses to churn (Fig. 10)", percent, atMost(0.036),
		alone(loss("tpt-c", churning)), alone(loss("tpt-c", heavy)).under(fourfold))
	p.claim("The same for the leaf cache (Fig. 10)", percent, about(0.70),
		alone(loss("pht-cache", churning)), alone(loss("pht-cache", heavy)).under(fourfold))
	tabu := churning.of("tpt-c")
	p.aside("Mean latency of `tpt-c` in time", millis, compare("latency_mean_ms", tabu.called("churn"), still.of("tpt-c").called("none")))
	p.aside("Wrong answers and lost objects under churn", tenths, alone(tabu.get("wrong_answers").plus(tabu.get("lost_objects"))))

	lookups := func(variant string) panel {
		return panel{title: variant, x: "Time (s)", y: "Lookups a query"}.with(overTime(tptcLookups, 1),
			still.of(variant).called("no churn"), churning.of(variant).called("churn"), heavy.of(variant).called("four times that churn"))
	}
	p.figure("fig10", "Fig. 10: churn, Pareto keys, 100 of 200 peers up", lookups("tpt-c"), lookups("pht-cache"))
}
