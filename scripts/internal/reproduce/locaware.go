package main

// The Locaware paper has no experiments, so its claims are in words, and it has
// no figure to draw.
func locaware(p *page) {
	var s setup
	const about = "20 queries a peer, of which the second half is measured"
	if p.paper {
		s = p.setup(about, "locaware-paper", 1000, 10)
	} else {
		s = p.setup(about, "locaware", 200, 10, "warmup=200s", "duration=200s", "workload.rate=10", "interval=20s")
	}
	locawareSearch(p, s)
	locawareDownloads(p, s)
}

const locawareSuccess = "remote_success_rate"

func locawareSearch(p *page, s setup) {
	const queries = "query_messages_mean"
	ours, flooding, dicas, keys := s.of("locaware"), s.of("flooding"), s.of("dicas"), s.of("dicas-keys")
	uncached := ours.set("max_memo=0").called("no cache")
	traffic := func(s setup) measure {
		return s.get(queries).plus(s.get("response_messages_mean")).plus(s.get("filter_messages_mean"))
	}
	p.claim("Query messages a search, against flooding", tenths, farLess, compare(queries, ours, flooding))
	p.claim("Query messages, against the same routing with no cache", tenths, less, compare(queries, ours, uncached))
	p.claim("Query, response and filter messages, against DiCAS", tenths, less, versus(traffic(ours), traffic(dicas)))
	p.claim("Keyword searches that succeed, against DiCAS", percent, more, compare(locawareSuccess, ours, dicas))
	p.claim("The same, against DiCAS-keys", percent, more, compare(locawareSuccess, ours, keys))
	p.claim("DiCAS-keys duplicates indexes: names a peer", tenths, more, compare("index_names_mean", keys, dicas))
	p.claim("DiCAS-keys costs traffic: query messages", tenths, more, compare(queries, keys, dicas))
	lazy := ours.set("alpha=50%").called("α 50%")
	p.claim("Filter updates can wait: searches that succeed", percent, alike, compare(locawareSuccess, lazy, ours.called("α 10%")))

	two := ours.set("groups=2")
	p.aside("The price of the saving: searches that succeed", percent, compare(locawareSuccess, ours, flooding),
		compare(locawareSuccess, two, flooding).under("`groups=2`"),
		compare(locawareSuccess, uncached, flooding).under("`max_memo=0`"),
		compare(locawareSuccess, ours.set("union=true", "fallback=false"), flooding).under("Algorithm 1 is run as printed"))
	p.aside("Query messages with `groups=2`", tenths, compare(queries, two, flooding))
	p.aside("What the filters add: searches that succeed", percent, compare(locawareSuccess, ours, ours.set("filters=false").called("no filters")))
	p.aside("Searches for whole names that succeed", percent, compare(locawareSuccess, ours.set("query_keywords=0"), dicas.set("query_keywords=0")))
	p.aside("Filter updates a search", hundredths, compare("filter_messages_mean", lazy, ours.called("α 10%")))
}

func locawareDownloads(p *page, s setup) {
	const rtt = "download_rtt_ms"
	against := func(baseline, column string, s setup) trial { return compare(column, s.of("locaware"), s.of(baseline)) }
	p.claim("RTT of a download, against DiCAS", millis, less, against("dicas", rtt, s))
	p.claim("The same, against flooding", millis, less, against("flooding", rtt, s),
		against("flooding", rtt, s.set("ping=true", "linger=1s")).under("both ping the providers offered within 1 s"))
	p.claim("Downloads within one locId", percent, more, against("dicas", "same_loc_share", s))
	p.claim("Several providers help availability: searches that find only dead ones, with 30% refusing", percent, less,
		against("dicas", "dead_answer_share", s.set("unavailable=30%")),
		against("dicas", "dead_answer_share", s.with("churn={session: 140s, downtime: 60s, crash: 100%}")).under("peers crash instead: 140 s up, 60 s down"),
		against("dicas", "dead_answer_share", s.set("keep=20s")).under("copies last 20 s instead"))
	p.claim("The busiest provider's share of uploads", percent, less, against("dicas", "top_provider_share", s))
}
