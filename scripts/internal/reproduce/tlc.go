package main

import "fmt"

const (
	tlcGini     = "load_gini"
	tlcReplicas = "replicas"
	tlcHits     = "hit_ratio"
	tlcHops     = "hops_mean"
	tlcLatency  = "latency_mean_ms"
	tlcEnergy   = "marginal_j_per_query"
)

var millijoules = unit{1000, 1, " mJ"}

func tlc(p *page) {
	var large, small setup
	if p.paper {
		large = p.setup("900 units with two flash crowds", "tlc-paper", 1000, 3)
		small = large
	} else {
		large = p.setup("300 units with one flash crowd", "tlc-paper", 1000, 3, "duration=300s", "interval=100s")
		small = p.setup("900 units with two", "tlc-paper", 100, 3, "workload.rate=100", "interval=100s")
	}
	tlcAgainstBaselines(p, large, small)
	tlcParts(p, small)
	tlcHandshakes(p)
	tlcFigures(p, small)
}

// tlcVersus sets TLC+ against the one of the paper's two baselines that pick chooses.
func tlcVersus(s setup, column string, pick func(a, b measure) measure) trial {
	return versus(s.of("tlc+").get(column), pick(s.of("leafset").get(column), s.of("bubble").get(column)))
}

func tlcAgainstBaselines(p *page, large, small setup) {
	// starved also tries a claim where peers are overloaded far more often.
	starved := func(column string, pick func(a, b measure) measure) []trial {
		return []trial{
			tlcVersus(large, column, pick),
			tlcVersus(large.set("capacity=3"), column, pick).under("`capacity=3`"),
			tlcVersus(small.set("capacity=2"), column, pick).under("`capacity=2`"),
		}
	}
	p.claim("Gini of load, against the better baseline (conclusion)", thousandths, gains(-0.05), tlcVersus(large, tlcGini, lower))
	p.claim("The same (Fig. 2)", thousandths, gains(-0.31), starved(tlcGini, lower)...)
	p.claim("A crowd raises the Gini of `leafset` (Fig. 2)", thousandths, farMore, tlcCrowd(large.of("leafset")))
	p.claim("A crowd raises the Gini of `bubble` (Fig. 2)", thousandths, farMore, tlcCrowd(large.of("bubble")))
	p.claim("A crowd leaves the Gini of `tlc+` alone (Fig. 2)", thousandths, alike, tlcCrowd(large.of("tlc+")))
	p.claim("Crowds are spread: the peak load of a peer", whole, less, tlcVersus(large, "peak_load", lower))
	p.claim("Replicas, against the better baseline (Fig. 4)", whole, farLess, starved(tlcReplicas, lower)[:2]...)
	p.claim("Replicas, against the worse (conclusion)", whole, gains(-0.96), starved(tlcReplicas, higher)[:2]...)
	p.claim("Replicas, against baselines that grant (Fig. 5)", whole, less,
		versus(small.of("tlc+").get(tlcReplicas), lower(small.of("leafset-grant").get(tlcReplicas), small.of("bubble-grant").get(tlcReplicas))))
	p.claim("Hits, against the better baseline (conclusion)", percent, gains(0.10), starved(tlcHits, higher)...)
	p.claim("Hits, against the worse (conclusion)", percent, gains(0.18), starved(tlcHits, lower)...)
	p.claim("Requests to the origin, against the better baseline (Fig. 7)", whole, gains(-0.23), starved("origin_requests", lower)...)
	p.claim("Hops (Fig. 8)", hundredths, less, starved(tlcHops, lower)[:2]...)
	p.claim("Expiry leaves the hops of `tlc+` alone (Fig. 8)", hundredths, alike,
		compare(tlcHops, small.of("tlc+", "ttl=10s").called("TTL 10"), small.of("tlc+").called("TTL 100")))
	// At this rate an answer holds the uplink for 50 ms. Nobody gives up on a queue.
	queued := small.set("stretch=false", "retry=10m").with("access.up=1700kbit", "send_timeout=10m", "workload.timeout=10m", "origin.timeout=10m")
	p.claim("Mean latency (conclusion)", millis, less, tlcVersus(large, tlcLatency, lower),
		tlcVersus(queued, tlcLatency, lower).under("answers queue on an uplink of 1.7 Mbit/s"))
	p.claim("Marginal energy a query, with modelled CPU time (Fig. 11)", millijoules, farLess, starved(tlcEnergy, lower)[:2]...)

	p.aside("Hits, against a DHT with no local part", percent, compare(tlcHits, small.of("tlc+"), small.of("dht")))
	p.aside("Messages", whole, tlcVersus(large, "messages", lower), tlcVersus(small, "messages", lower).under("the run has its full length"))
	p.aside("Latency of a crowd's queries", millis, tlcVersus(large, "flash_latency_ms", lower),
		tlcVersus(queued, "flash_latency_ms", lower).under("answers queue on the uplink"))
}

// tlcCrowd sets the Gini of the first crowd's window against that of the two beside it.
func tlcCrowd(s setup) trial {
	gini := s.timeline(tlcGini)
	return versus(
		s.reduce(gini, func(_ int, c []float64) float64 { return c[1] }).called("crowd"),
		s.reduce(gini, func(_ int, c []float64) float64 { return (c[0] + c[2]) / 2 }).called("calm"))
}

func tlcParts(p *page, s setup) {
	plus := func(column string) []trial {
		slow := s.set("transfer=500ms")
		return []trial{compare(column, s.of("tlc+"), s.of("tlc")), compare(column, slow.of("tlc+"), slow.of("tlc")).under("`transfer=500ms`")}
	}
	p.claim("Gini of TLC+ and TLC (Fig. 3)", thousandths, alike, plus(tlcGini)[0])
	p.claim("Replicas of TLC+, against TLC (Fig. 6)", whole, less, plus(tlcReplicas)...)
	p.claim("Latency of TLC+, against TLC (Fig. 9)", millis, less, plus(tlcLatency)...)

	local := func(n float64) setup { return s.of("tlc+").vary("local", n, 50).called(fmt.Sprint(n, " local:")) }
	p.claim("A small local part saves replicas (Fig. 10a)", whole, farLess, compare(tlcReplicas, local(16), local(0)))
	p.claim("A larger one saves no more (Fig. 10a)", whole, alike, compare(tlcReplicas, local(33), local(16)))
	// Replicas vary so much that three seeds cannot show a change of a third.
	s.seeds = 10
	with, without := s.of("tlc+").called("with"), s.of("tlc+", "lcache=0").called("without")
	p.claim("The LCache saves replicas (Fig. 10b)", whole, farLess, compare(tlcReplicas, with, without))
	p.claim("The LCache raises hits (Fig. 10b)", percent, farMore, compare(tlcHits, with, without))
	p.aside("Gini, with and without the LCache", thousandths, compare(tlcGini, with, without))
}

func tlcHandshakes(p *page) {
	s := p.setup("for the cost of handshakes", "tlc", 200, 3, "protocol.flash_rate=0", "warmup=2500s", "duration=500s", "window=500s", "interval=500s").of("tlc+")
	pool := func(n int) setup { return s.with(fmt.Sprint("connections=", n)).called(fmt.Sprint(n, " kept:")) }
	perQuery := func(s setup) measure { return s.get("handshakes").over(s.get("queries")) }
	p.aside("Handshakes a query, by `connections`", hundredths, versus(perQuery(pool(32)), perQuery(pool(128))))
	p.aside("Mean latency, by `connections`", millis, compare(tlcLatency, pool(32), pool(128)))
}

func tlcFigures(p *page, s setup) {
	const time = "Time units"
	plus, plain, leafset, bubble := s.of("tlc+"), s.of("tlc"), s.of("leafset"), s.of("bubble")
	all := []setup{plus, plain, leafset, bubble, s.of("dht")}
	figure := func(name, title string, panels ...panel) { p.figure(name, title+", "+s.peers()+" peers", panels...) }
	byTransfer := func(y, column string) []panel {
		return []panel{
			panel{title: "Transfers take 0.05 units", x: time, y: y}.with(overTime(column, 1), plus, plain),
			panel{title: "0.5 units", x: time, y: y}.with(overTime(column, 1), plus.set("transfer=500ms"), plain.set("transfer=500ms")),
		}
	}
	gini, replicas := panel{x: time, y: "Gini of load"}, panel{x: time, y: "Replicas a window"}
	figure("fig2", "Fig. 2: load balance, with crowds at 150 and 650", gini.with(overTime(tlcGini, 1), all...))
	figure("fig3", "Fig. 3: load balance of TLC+ and TLC", byTransfer(gini.y, tlcGini)...)
	figure("fig4", "Fig. 4: replicas", replicas.with(overTime(tlcReplicas, 1), all[:4]...))
	figure("fig5", "Fig. 5: replicas when the baselines grant too", replicas.with(overTime(tlcReplicas, 1), plus, plain, s.of("leafset-grant"), s.of("bubble-grant")))
	figure("fig6", "Fig. 6: replicas of TLC+ and TLC", byTransfer(replicas.y, tlcReplicas)...)
	figure("fig7", "Fig. 7: hits", panel{x: time, y: "Hits a window"}.with(overTime("hits", 1), all...))
	figure("fig8", "Fig. 8: hops", panel{x: time, y: "Mean hops"}.with(overTime(tlcHops, 1), all...))
	figure("fig9", "Fig. 9: latency of TLC+ and TLC", byTransfer("Mean latency (ms)", tlcLatency)...)

	by := func(parameter string, usual float64, xs []float64, column string, factor float64) func(setup) line {
		return sweep(xs, func(s setup, x float64) measure { return s.vary(parameter, x, usual).get(column).times(factor) })
	}
	local, lcache := []float64{0, 16, 33, 50}, []float64{0, 10, 50, 100}
	figure("fig10", "Fig. 10: sizes of the caches",
		panel{x: "Local entries of the RCache", y: "Hits (%)"}.with(by("local", 50, local, tlcHits, 100), plus),
		panel{x: "Local entries of the RCache", y: "Replicas"}.with(by("local", 50, local, tlcReplicas, 1), plus),
		panel{x: "LCache entries", y: "Hits (%)"}.with(by("lcache", 50, lcache, tlcHits, 100), plus),
		panel{x: "LCache entries", y: "Replicas"}.with(by("lcache", 50, lcache, tlcReplicas, 1), plus))

	power := sweep([]float64{0.25, 0.5, 1, 2}, func(s setup, load float64) measure {
		if load != 1 {
			s = s.with(fmt.Sprint("workload.rate=", load*s.size()))
		}
		return s.get(tlcEnergy).times(1000)
	})
	figure("fig11", "Fig. 11: energy above idle, with modelled CPU time and watts",
		panel{x: "Queries a peer and unit", y: "mJ a query"}.with(power, plus, leafset, bubble))

	capacity := func(y, column string, factor float64, logY bool) panel {
		return panel{x: "Capacity", y: y, logY: logY}.with(by("capacity", 10, []float64{2, 3, 5, 10}, column, factor), plus, leafset, bubble)
	}
	figure("capacity", "Not in the paper: the sweep of capacity, whose default is 10",
		capacity(gini.y, tlcGini, 1, false), capacity("Replicas", tlcReplicas, 1, true),
		capacity("Hits (%)", tlcHits, 100, false), capacity("Modelled mJ a query", tlcEnergy, 1000, false))
}
