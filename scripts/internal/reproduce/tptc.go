package main

import (
	"fmt"
	"slices"
	"strings"
)

// A triple has a figure for each law: uniform, Gaussian and Pareto.
type triple [3]float64

const pareto = 2

func (t triple) format(write func(float64) string) string {
	return write(t[0]) + " / " + write(t[1]) + " / " + write(t[2])
}

func (t triple) between(low, high triple) verdict {
	return holds(within(t[0], low[0], high[0]) && within(t[1], low[1], high[1]) && within(t[2], low[2], high[2]))
}

// A phtTable is the paper's Table 1 or 2: the runs of each law.
type phtTable [3]rows

func (t phtTable) of(variant, column string) (figures triple) {
	for law, runs := range t {
		figures[law] = runs.where("protocol", variant).mean(column)
	}
	return figures
}

// gain is the share of plain PHT's lookups that a variant saves.
func (t phtTable) gain(variant string) (gains triple) {
	plain := t.of("pht", "lookups_mean")
	for law, lookups := range t.of(variant, "lookups_mean") {
		gains[law] = 1 - lookups/plain[law]
	}
	return gains
}

func runPHTTable(run func(sets ...string) rows, search string) (t phtTable) {
	for law, name := range []string{"uniform", "gaussian", "pareto"} {
		for _, variant := range []string{"pht", "pht-cache", "tpt-c"} {
			t[law] = append(t[law], run("protocol.distribution="+name, "protocol.search="+search, "protocol.name="+variant)...)
		}
	}
	return t
}

func tptcClaims(s *session) {
	// What matters is the paper's 200 queries a peer, not its number of peers.
	small := func(sets ...string) rows {
		return s.run("tpt-c", append([]string{"duration=200s", "window=10s", "workload.rate=200", "repeats=2"}, sets...)...)
	}
	linear, binary := runPHTTable(small, "linear"), runPHTTable(small, "binary")
	tptcTables(s, "", linear, binary)
	tptcEffects(s, linear, binary)
	tptcTableChoices(s, small, linear)
	tptcChurn(s)
	if s.paper {
		large := func(sets ...string) rows { return s.run("tpt-c-paper", sets...) }
		tptcTables(s, "10,000 peers: ", runPHTTable(large, "linear"), runPHTTable(large, "binary"))
	}
}

func tptcTables(s *session, scale string, linear, binary phtTable) {
	totals := func(search string, t phtTable, printed, margin triple, band string) {
		var ours, low, high triple
		for law, lookups := range t.of("pht", "lookups_mean") {
			ours[law], low[law], high[law] = 2*2*lookups, printed[law]*(1-margin[law]), printed[law]*(1+margin[law])
		}
		s.claim(scale+"PHT, "+search+": million messages for 2 million queries", printed.format(hundredths), ours.format(hundredths), band, ours.between(low, high))
	}
	gain := func(claim, paper string, ours triple, band string, low, high triple) {
		s.claim(scale+claim, paper, ours.format(percent), band, ours.between(low, high))
	}
	totals("linear", linear, triple{41.561, 57.662, 77.061}, triple{.01, .01, .01}, "within 1%")
	gain("TPT-C's gain, linear", "61.2% / 71.0% / 78.7%", linear.gain("tpt-c"), "66.2% / 75.4% / 81.6%, ± 2 points", triple{.642, .734, .796}, triple{.682, .774, .836})
	gain("Leaf cache's gain, linear", "5.4% / 5.1% / 5.3%", linear.gain("pht-cache"), "4.3% to 6.2%", triple{.043, .043, .043}, triple{.062, .062, .062})
	totals("binary", binary, triple{22.422, 22.478, 20.544}, triple{.015, .015, .03}, "within 1.5%; Pareto 3%")
	gain("TPT-C's gain, binary", "6.0% / 7.9% / 1.4%", binary.gain("tpt-c"), "4.5% to 7.5%; others 0 to 20%", triple{.045, 0, 0}, triple{.075, .2, .2})
	gain("Leaf cache's gain, binary", "5.4% / 4.8% / 1.0%", binary.gain("pht-cache"), "3.5% to 6.2%", triple{.035, .035, .035}, triple{.062, .062, .062})
	wrong := slices.Concat(append(linear[:], binary[:]...)...).mean("wrong_answers")
	s.claim(scale+"Wrong answers a run", "-", fmt.Sprint(wrong), "0", holds(wrong == 0))
}

func tptcEffects(s *session, linear, binary phtTable) {
	cost := linear.of("tpt-c", "lookups_mean")
	s.claim("TPT-C's lookups do not depend on the law", "4.03 / 4.18 / 4.11", cost.format(hundredths), "within 6% of each other",
		holds(slices.Max(cost[:]) <= 1.06*slices.Min(cost[:])))

	last, bisecting := linear.of("tpt-c", "last_lookups_mean")[0], binary.of("pht", "lookups_mean")[0]
	s.claim("Linear TPT-C against binary PHT, uniform: lookups", "3.37 against 5.61",
		fmt.Sprintf("%.2f, last window %.2f, against %.2f", cost[0], last, bisecting), "30% fewer; last window 40%",
		holds(cost[0] <= .7*bisecting && last <= .6*bisecting))

	cut := linear.gain("tpt-c")[pareto]
	inTime := 1 - linear.of("tpt-c", "latency_mean_ms")[pareto]/linear.of("pht", "latency_mean_ms")[pareto]
	s.claim("Latency cut, Pareto", "up to 80%", percent(cut)+" in lookups, "+percent(inTime)+" in time", "78% or more in lookups", holds(cut >= .78))

	var kept triple
	for i := range kept {
		load := func(variant string) float64 {
			return linear[0].where("protocol", variant).table("levels.csv").where("level", fmt.Sprint(i+1)).mean("lookups")
		}
		kept[i] = load("tpt-c") / load("pht")
	}
	s.claim("Load left on levels 1 / 2 / 3, uniform", "cut by up to 76%", kept.format(percent), "under 5%", kept.between(triple{}, triple{.05, .05, .05}))

	tabu, leaves := linear.of("tpt-c", "hit_ratio")[pareto], linear.of("pht-cache", "hit_ratio")[pareto]
	s.claim("Queries with a hit, TPT-C against leaf cache, Pareto", "far more", percent(tabu)+" against "+percent(leaves),
		"over 95% against 4% to 7%", holds(tabu > .95 && within(leaves, .04, .07)))

	fill := func(variant string) float64 {
		var early rows
		for i, row := range linear[pareto].where("protocol", variant).table("timeline.csv") {
			if i%20 == 3 {
				early = append(early, row)
			}
		}
		return early.mean("table_entries")
	}
	s.claim("Entries after a fifth of the run, TPT-C against leaf cache", "full, three times sooner",
		fmt.Sprintf("%.0f against %.0f", fill("tpt-c"), fill("pht-cache")), "-", noBand)
}

func tptcTableChoices(s *session, small func(sets ...string) rows, linear phtTable) {
	with := func(sets ...string) rows {
		return small(append([]string{"protocol.name=tpt-c", "protocol.distribution=pareto"}, sets...)...)
	}
	alone := 1 - with("protocol.hints=false").mean("lookups_mean")/linear.of("pht", "lookups_mean")[pareto]
	s.claim("Gain without repliers' hints, Pareto", "-", percent(alone), "2 points or more lower", holds(alone <= linear.gain("tpt-c")[pareto]-.02))

	last := func(sets ...string) float64 { return with(sets...).mean("last_lookups_mean") }
	sizes := []float64{last("protocol.entries=50"), linear.of("tpt-c", "last_lookups_mean")[pareto], last("protocol.entries=150"), last("protocol.entries=200")}
	steps := triple{sizes[0]/sizes[1] - 1, sizes[2]/sizes[1] - 1, sizes[3]/sizes[2] - 1}
	s.claim("Last window's lookups: 50 entries against 100 / 150 against 100 / 200 against 150", "19% / -14% / -11%", steps.format(percent),
		"5% to 20%; others below 0", steps.between(triple{.05, -1, -1}, triple{.2, 0, 0}))

	policies := triple{sizes[0], last("protocol.entries=50", "protocol.replacement=lfu"), last("protocol.entries=50", "protocol.replacement=fifo")}
	s.claim("Last window's lookups with 50 entries: LRU / LFU / FIFO", "alike, FIFO worse", policies.format(hundredths), "LFU within 5%; FIFO 10% worse or more",
		holds(within(policies[1]/policies[0], .95, 1.05) && policies[2] >= 1.1*policies[0]))

	warm := small("protocol.name=tpt-c", "protocol.entries=10000", "peers=20", "duration=1000s", "window=50s", "repeats=1").mean("last_lookups_mean")
	s.claim("Unbounded table, after 10,000 queries at each of 20 peers: lookups", "1", hundredths(warm), "1.05 or less", holds(warm <= 1.05))
}

// tptcChurn has 10 of 200 peers crash and 10 join, spread over every second window.
func tptcChurn(s *session) {
	// The join at the very end holds back half of the 400 peers from the start.
	// Without that reserve, each newcomer would have the address that has just
	// crashed, and the leaf cache would be right again.
	const reserve = "{at: 1999999ms, join: 50%}"
	events := []string{reserve}
	for at := 0; at < 2000; at += 10 {
		if at/100%2 == 1 {
			events = append(events, fmt.Sprintf("{at: %ds, crash: 0.25%%}, {at: %ds, join: 0.25%%}", at, at+5))
		}
	}
	run := func(events ...string) phtTable {
		runs := s.run("tpt-c", "peers=400", "duration=2000s", "window=100s", "workload.rate=40", "protocol.distribution=pareto",
			"events=["+strings.Join(events, ", ")+"]")
		return phtTable{runs, runs, runs}
	}
	still, churning := run(reserve), run(events...)
	loss := func(variant string) float64 { return 1 - churning.gain(variant)[pareto]/still.gain(variant)[pareto] }
	tabu, leaves := loss("tpt-c"), loss("pht-cache")
	s.claim("Gain lost to churn, TPT-C against leaf cache, Pareto", "3.6% against 70%", percent(tabu)+" against "+percent(leaves),
		"under 5% against 15% or more, and 5 times", holds(tabu < .05 && leaves >= .15 && leaves >= 5*tabu))
	lost, wrong := churning[pareto].table("timeline.csv").mean("lost_objects"), churning[pareto].mean("wrong_answers")
	s.claim("Objects lost and wrong answers under that churn", "-", fmt.Sprint(lost, " and ", wrong), "0", holds(lost == 0 && wrong == 0))
}
