package main

import (
	"fmt"
	"math"
	"slices"
)

// The Locaware paper has no experiments, so its claims are in words.
const noFigure = "No figure"

// An indexRun is some variants of the locaware family over the same seeds.
type indexRun struct{ all rows }

func (r indexRun) of(variant, column string) float64 {
	return r.all.where("protocol", variant).mean(column)
}

func (r indexRun) success(variant string) float64 { return r.of(variant, "remote_success_rate") }
func (r indexRun) queries(variant string) float64 { return r.of(variant, "query_messages_mean") }
func (r indexRun) rtt(variant string) float64     { return r.of(variant, "download_rtt_ms") }

// traffic is all the messages of a search, short of the download.
func (r indexRun) traffic(variant string) float64 {
	return r.queries(variant) + r.of(variant, "response_messages_mean") + r.of(variant, "filter_messages_mean")
}

// shares sets Locaware's share against another variant's.
func (r indexRun) shares(column, other string) string {
	return percent(r.of("locaware", column)) + " vs " + percent(r.of(other, column))
}

func (r indexRun) successes(other string) string { return r.shares("remote_success_rate", other) }

func (r indexRun) rtts(other string) string {
	return fmt.Sprintf("%.0f vs %.0f ms (%+.0f%%)", r.rtt("locaware"), r.rtt(other), 100*(r.rtt("locaware")/r.rtt(other)-1))
}

func (r indexRun) saving() string {
	return fmt.Sprintf("%.1f vs %.0f query messages, at a success of %s", r.queries("locaware"), r.queries("flooding"), r.successes("flooding"))
}

// indexCaching runs some variants of the locaware experiment at its full length.
func indexCaching(s *session, variants string, sets ...string) indexRun {
	return indexRun{s.run("locaware", slices.Concat([]string{
		"warmup=200s", "duration=200s", "workload.rate=10", "repeats=10", "sweep={protocol.name: [" + variants + "]}",
	}, sets)...)}
}

func locawareClaims(s *session) {
	base := indexCaching(s, "flooding, dicas, dicas-keys, locaware")
	locawareRouting(s, base)
	locawareDownloads(s, base)
	if s.paper {
		large := indexRun{s.run("locaware-paper", "repeats=5")}
		s.claim("1,000 peers: traffic against flooding", noFigure, large.saving(), "-", noBand)
		s.claim("1,000 peers: success against DiCAS and DiCAS-keys", noFigure,
			large.successes("dicas")+" and "+percent(large.success("dicas-keys")), "-", noBand)
		s.claim("1,000 peers: downloads against DiCAS", noFigure,
			large.rtts("dicas")+"; same locId "+large.shares("same_loc_share", "dicas"), "-", noBand)
	}
}

func locawareRouting(s *session, base indexRun) {
	success := base.success("locaware")
	s.claim("Far less traffic than flooding", noFigure, base.saving(), "93% fewer or more",
		holds(base.queries("locaware") <= 0.07*base.queries("flooding")))
	s.claim("The price of that saving", "Not mentioned", "Success "+percent(success), "27-43%", holds(within(success, 0.27, 0.43)))
	two := indexCaching(s, "locaware", "protocol.groups=2")
	s.claim("The same, with 2 groups", "Not mentioned",
		fmt.Sprintf("Success %s, for %.1f query messages", percent(two.success("locaware")), two.queries("locaware")),
		"58-73%", holds(within(two.success("locaware"), 0.58, 0.73)))

	bare := indexCaching(s, "locaware", "protocol.max_memo=0")
	s.claim("The saving is due to caching", "Implied",
		fmt.Sprintf("With no cache, %.1f query messages and a success of %s", bare.queries("locaware"), percent(bare.success("locaware"))),
		"Caching adds 5 points or more", holds(success-bare.success("locaware") >= 0.05))
	blind := indexCaching(s, "locaware", "protocol.filters=false")
	s.claim("Filters route keyword queries better than DiCAS", noFigure,
		"Success "+base.successes("dicas")+"; "+percent(blind.success("locaware"))+" without filters",
		"+1.5 points or more", holds(success-base.success("dicas") >= 0.015))
	whole := indexCaching(s, "dicas, dicas-keys, locaware", "protocol.query_keywords=0")
	s.claim("The same, for whole names", "-", "Success "+whole.successes("dicas")+"; DiCAS-keys "+percent(whole.success("dicas-keys")),
		"Within 1.5 points", holds(math.Abs(whole.success("locaware")-whole.success("dicas")) <= 0.015))
	s.claim("Better than DiCAS-keys", noFigure, "Success "+base.successes("dicas-keys"),
		"+0.5 points or more", holds(success-base.success("dicas-keys") >= 0.005))

	keys, names := base.of("dicas-keys", "index_names_mean"), base.of("dicas", "index_names_mean")
	s.claim("DiCAS-keys duplicates indexes", noFigure,
		fmt.Sprintf("%.1f vs %.1f names a peer; Locaware has %.1f, with %.1f addresses",
			keys, names, base.of("locaware", "index_names_mean"), base.of("locaware", "index_addresses_mean")),
		"1.4 times DiCAS or more", holds(keys >= 1.4*names))
	s.claim("DiCAS-keys costs more traffic than DiCAS", noFigure,
		fmt.Sprintf("%.1f vs %.1f query messages", base.queries("dicas-keys"), base.queries("dicas")), "-", noBand)
	s.claim("Less traffic than DiCAS", "Implied",
		fmt.Sprintf("%.1f vs %.1f query, response and filter messages", base.traffic("locaware"), base.traffic("dicas")),
		"Within 15%", holds(within(base.traffic("locaware")/base.traffic("dicas"), 0.85, 1.15)))

	lazy := indexCaching(s, "locaware", "protocol.alpha=50%")
	s.claim("Filter updates can be delayed cheaply", noFigure,
		fmt.Sprintf("At α 50%%, %.2f updates a search instead of %.2f; success %s",
			lazy.of("locaware", "filter_messages_mean"), base.of("locaware", "filter_messages_mean"), percent(lazy.success("locaware"))),
		"Loses 2 points at most", holds(success-lazy.success("locaware") <= 0.02))
	printed := indexCaching(s, "locaware", "protocol.union=true", "protocol.fallback=false")
	s.claim("Algorithm 1 as printed, with no last resort", "-", "Success "+percent(printed.success("locaware")), "-", noBand)
}

func locawareDownloads(s *session, base indexRun) {
	const sameLoc, dead = "same_loc_share", "dead_answer_share"
	unaware := indexCaching(s, "locaware", "protocol.loc_ids=false")
	s.claim("Closer downloads than DiCAS", noFigure,
		fmt.Sprintf("RTT %s; %.0f ms ignoring locIds", base.rtts("dicas"), unaware.rtt("locaware")),
		"6% less or more", holds(base.rtt("locaware") <= 0.94*base.rtt("dicas")))
	s.claim("Downloads from the same locId", noFigure, base.shares(sameLoc, "dicas"),
		"1.6 times DiCAS or more", holds(base.of("locaware", sameLoc) >= 1.6*base.of("dicas", sameLoc)))
	patient := indexCaching(s, "locaware", "protocol.linger=2s")
	s.claim("The same, lingering 2 s for more responses", "-",
		fmt.Sprintf("%s; %.0f ms to the file instead of %.0f", percent(patient.of("locaware", sameLoc)),
			patient.of("locaware", "time_to_file_ms"), base.of("locaware", "time_to_file_ms")), "-", noBand)
	tight := indexCaching(s, "locaware", "protocol.max_memo=10")
	s.claim("The same, with 10 addresses an index", "-", percent(tight.of("locaware", sameLoc)), "-", noBand)
	s.claim("Closer downloads than flooding", "Implied", "RTT "+base.rtts("flooding"), "-", noBand)
	pinged := indexCaching(s, "flooding, locaware", "protocol.ping=true", "protocol.linger=1s")
	s.claim("The same, if both ping all providers offered within 1 s", "-", "RTT "+pinged.rtts("flooding"), "-", noBand)

	availability := func(r indexRun) string {
		return "Success " + r.successes("dicas") + "; only dead answers " + r.shares(dead, "dicas")
	}
	busy := indexCaching(s, "dicas, locaware", "protocol.unavailable=30%")
	s.claim("Several providers improve availability, with 30% refusing", noFigure, availability(busy),
		"+3 points or more; half the dead answers at most",
		holds(busy.success("locaware")-busy.success("dicas") >= 0.03 && busy.of("locaware", dead) <= busy.of("dicas", dead)/2))
	churned := indexCaching(s, "dicas, locaware", "churn={session: 140s, downtime: 60s, crash: 100%}")
	s.claim("The same, with crashes: 140 s up, 60 s down", "-", availability(churned), "-", noBand)
	fleeting := indexCaching(s, "dicas, locaware", "protocol.keep=20s")
	s.claim("The same, if copies last 200 queries", "-", availability(fleeting), "-", noBand)
	s.claim("Relief for overloaded providers", noFigure, "The busiest makes "+base.shares("top_provider_share", "dicas")+" of uploads", "-", noBand)
}
