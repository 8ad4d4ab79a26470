package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const tlcPaperPeers = 1000

// A tlcSetup is tlc-paper at some size, with the bands that apply there.
type tlcSetup struct {
	*session
	peers, seeds int
	// The least savings: in Gini, in replicas against leafset and bubble, and
	// of TLC+ in flash latency.
	gini, leafset, bubble, flash float64
	// hops is the most by which hops may differ from the baselines'.
	hops float64
	// queued is how many times lower flash latency is with queued uplinks.
	queued float64
}

func tlcClaims(s *session) {
	small := tlcSetup{session: s, peers: 100, seeds: 3, gini: 0.10, leafset: 0.40, bubble: 0.60, flash: 0.15, hops: 0.06, queued: 4}
	small.common()
	small.peers, small.seeds = 250, 1
	small.details(small.common())
	if s.paper {
		large := tlcSetup{session: s, peers: tlcPaperPeers, seeds: 1, gini: 0.14, leafset: 0.65, bubble: 0.85, flash: 0.25, hops: 0.05, queued: 5}
		large.details(large.common())
	}
}

// compare runs some variants, and returns each one's mean of a column.
func (t tlcSetup) compare(variants string, sets ...string) func(variant, column string) float64 {
	summary := t.run("tlc-paper", slices.Concat([]string{
		fmt.Sprint("peers=", t.peers), fmt.Sprint("workload.rate=", t.peers), fmt.Sprint("repeats=", t.seeds),
		"sweep={protocol.name: [" + variants + "]}",
	}, sets)...)
	return func(variant, column string) float64 { return summary.where("protocol", variant).mean(column) }
}

func (t tlcSetup) say(claim, paper, ours, band string, v verdict) {
	t.claim(fmt.Sprintf("%s (%d peers)", claim, t.peers), paper, ours, band, v)
}

// tlcSaving is how far TLC+ lies below the lower of the two baselines.
func tlcSaving(of func(variant, column string) float64, column string) float64 {
	return 1 - of("tlc+", column)/min(of("leafset", column), of("bubble", column))
}

func tlcFigures(of func(variant, column string) float64, column, format string, variants ...string) string {
	var parts []string
	for _, v := range variants {
		parts = append(parts, fmt.Sprintf("`%s` "+format, v, of(v, column)))
	}
	return strings.Join(parts, ", ")
}

func (t tlcSetup) common() func(variant, column string) float64 {
	of := t.compare("dht, leafset, bubble, tlc, tlc+")
	four := []string{"dht", "leafset", "bubble", "tlc+"}

	gini, band, most := tlcSaving(of, "load_gini"), fmt.Sprintf("%.0f%% or more", 100*t.gini), 1.0
	if t.peers == tlcPaperPeers {
		band, most = "14-27%", 0.27
	}
	t.say("Gini below the better baseline", "31% (body), 5% (conclusion)",
		percent(gini)+": "+tlcFigures(of, "load_gini", "%.3f", four...), band, holds(within(gini, t.gini, most)))

	leafset, bubble := 1-of("tlc+", "replicas")/of("leafset", "replicas"), 1-of("tlc+", "replicas")/of("bubble", "replicas")
	t.say("Fewer replicas than `leafset`, `bubble`", "up to 96%",
		percent(leafset)+", "+percent(bubble)+": "+tlcFigures(of, "replicas", "%.0f", four[1:]...),
		fmt.Sprintf("%.0f%%, %.0f%% or more", 100*t.leafset, 100*t.bubble), holds(leafset >= t.leafset && bubble >= t.bubble))

	near := func(column string, tolerance func(baseline float64) float64) bool {
		return !slices.ContainsFunc(four[1:3], func(b string) bool {
			return !(math.Abs(of("tlc+", column)-of(b, column)) <= tolerance(of(b, column)))
		})
	}
	t.say("Hit ratio", "10-23% above the baselines", tlcFigures(of, "hit_ratio", "%.4f", four...),
		"within 1 point of the baselines", holds(near("hit_ratio", func(float64) float64 { return 0.01 })))
	t.say("Hops", "below the baselines", tlcFigures(of, "hops_mean", "%.2f", four...),
		fmt.Sprintf("within %.0f%% of the baselines, below `dht`", 100*t.hops),
		holds(near("hops_mean", func(b float64) float64 { return t.hops * b }) && of("tlc+", "hops_mean") < of("dht", "hops_mean")))

	slow := t.compare("tlc, tlc+", "protocol.transfer=500ms")
	gain := 1 - slow("tlc+", "flash_latency_ms")/slow("tlc", "flash_latency_ms")
	t.say("Flash latency of TLC+ below TLC, 500 ms transfers", "lower",
		percent(gain)+": "+tlcFigures(slow, "flash_latency_ms", "%.0f ms", "tlc", "tlc+"),
		fmt.Sprintf("%.0f%% or more", 100*t.flash), holds(gain >= t.flash))
	if t.peers == tlcPaperPeers {
		t.say("Replicas of TLC+ and TLC, 500 ms transfers", "TLC+ fewer", tlcFigures(slow, "replicas", "%.0f", "tlc", "tlc+"), "none", noBand)
	}

	// At this rate an answer holds the uplink for 50 ms. Nobody gives up on a queue.
	queued := t.compare("leafset, bubble, tlc+", "protocol.stretch=false", "access.up=1700kbit",
		"protocol.retry=10m", "send_timeout=10m", "workload.timeout=10m", "origin.timeout=10m")
	times := 1 / (1 - tlcSaving(queued, "flash_latency_ms"))
	t.say("Flash latency below the baselines, queued uplinks", "lower",
		fmt.Sprintf("%.1f times: %s", times, tlcFigures(queued, "flash_latency_ms", "%.0f ms", four[1:]...)),
		fmt.Sprintf("%.0f times or more", t.queued), holds(times >= t.queued))
	return of
}

// details are the claims that have a band only at the paper's scale.
func (t tlcSetup) details(of func(variant, column string) float64) {
	say := func(claim, paper, ours, band string, v verdict) {
		if t.peers != tlcPaperPeers {
			band, v = "none", noBand
		}
		t.say(claim, paper, ours, band, v)
	}
	say("Flash latency, transfers as pure delay", "below the baselines",
		tlcFigures(of, "flash_latency_ms", "%.1f ms", "leafset", "bubble", "tlc", "tlc+"), "none", noBand)
	differs := 1 - of("tlc+", "load_gini")/of("tlc", "load_gini")
	say("Gini of TLC+ below TLC", "1%", percent(differs), "within 3%", holds(math.Abs(differs) <= 0.03))
	peak := 1 - tlcSaving(of, "peak_load")
	say("Peak load as a share of the baselines'", "flash crowds upset only the baselines",
		percent(peak)+": "+tlcFigures(of, "peak_load", "%.0f", "dht", "leafset", "bubble", "tlc+"), "40% or less", holds(peak <= 0.4))

	granting := t.compare("leafset-grant, bubble-grant")
	fewer := 1 - of("tlc+", "replicas")/min(granting("leafset-grant", "replicas"), granting("bubble-grant", "replicas"))
	say("Fewer replicas than baselines that grant", "fewer",
		percent(fewer)+": "+tlcFigures(granting, "replicas", "%.0f", "leafset-grant", "bubble-grant"), "60% or more", holds(fewer >= 0.6))

	skewed := tlcSaving(t.compare("leafset, bubble, tlc+", "protocol.zipf=1"), "load_gini")
	say("Gini below the better baseline, Zipf 1.0", "31%", percent(skewed), "22-36%", holds(within(skewed, 0.22, 0.36)))

	brief := t.compare("leafset, tlc+", "protocol.ttl=10s")
	say("Hops with a TTL of 10 units", "steady for TLC only", tlcFigures(brief, "hops_mean", "%.2f", "leafset", "tlc+"), "none", noBand)

	none, some := t.compare("tlc+", "protocol.local=0")("tlc+", "replicas"), t.compare("tlc+", "protocol.local=16")("tlc+", "replicas")
	say("Replicas saved by a local part of 16", "16% suffices",
		fmt.Sprintf("%s: %.0f against %.0f", percent(1-some/none), some, none), "60% or more", holds(1-some/none >= 0.6))

	without := t.compare("tlc+", "protocol.lcache=0")
	gini, replicas := 1-of("tlc+", "load_gini")/without("tlc+", "load_gini"), 1-of("tlc+", "replicas")/without("tlc+", "replicas")
	say("Gini and replicas saved by the LCache", "fewer replicas, more hits",
		fmt.Sprintf("%s, %s; hit ratio %.4f without it", percent(gini), percent(replicas), without("tlc+", "hit_ratio")),
		"12%, 20% or more", holds(gini >= 0.12 && replicas >= 0.2))

	starved := t.compare("leafset, bubble, tlc+", "protocol.capacity=2")
	say("Stress case: hit ratio and replicas at a capacity of 2", "10-23% more hits",
		tlcFigures(starved, "hit_ratio", "%.4f", "leafset", "bubble", "tlc+")+"; "+tlcFigures(starved, "replicas", "%.0f", "leafset", "bubble", "tlc+"),
		"none", noBand)
}
