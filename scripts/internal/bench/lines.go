package main

import (
	"fmt"
	"math"
	"regexp"
)

// A line is one benchmark, and how to read it.
type line struct {
	name, pkg, pattern string
	rows               func(m metrics) []row
}

// A row sets one figure against its baseline and its goal.
type row struct {
	measure, ours, baseline, ratio, goal string
	holds                                bool
}

const (
	endToEnd = "./internal/tests/endtoend"
	lab      = "./orchestrator/internal/lab"
)

var f = fmt.Sprintf

// within is a row whose ratio should be 1.
func within(measure, ours, baseline string, ratio, tolerance float64) row {
	return row{measure, ours, baseline, f("%.3f", ratio), f("within %.0f%%", 100*tolerance), math.Abs(ratio-1) <= tolerance}
}

func autoDilation(measure string) func(metrics) []row {
	return func(m metrics) []row {
		ours := f("%s at dilation %v, %.0f%% busy", m.verdict(), m.get("dilation"), 100*m.get("busy"))
		return []row{{measure, ours, "", "", "good", m.verdict() == "good"}}
	}
}

func millionRequests(variant string) line {
	return line{"million", endToEnd, "^BenchmarkFetch$/^" + regexp.QuoteMeta(variant) + "$", func(m metrics) []row {
		ours := f("%.0f s, %.0f MB, %.0f answered", m.get("s"), m.get("MB-peak"), m.get("answers"))
		return []row{{"A million requests on 10,000 peers, " + variant, ours, "", "", "under 180 s and 4 GB", m.get("s") < 180 && m.get("MB-peak") < 4000}}
	}}
}

func ispDay(variant, kept string) line {
	return line{"isp-" + variant, endToEnd, "^BenchmarkISP$/^" + variant + "-" + kept + "$", func(m metrics) []row {
		ours := f("%.0f s, %.0f MB, %.0f answered", m.get("s"), m.get("MB-peak"), m.get("answers"))
		return []row{{"A day of isp, " + variant + " " + kept, ours, "", "", "under 600 s and 4 GB", m.get("s") < 600 && m.get("MB-peak") < 4000}}
	}}
}

var lines = []line{
	{"start", endToEnd, "^BenchmarkAgainstMininet$", func(m metrics) []row {
		ours, theirs := m.get("peerbed-s"), m.get("mininet-s")
		return []row{{"Start and stop 500 hosts", f("%.1f s", ours), f("Mininet %.1f s", theirs), f("%.1f", theirs/ours), "at least 8", theirs/ours >= 8}}
	}},
	{"rtt", lab, "^BenchmarkRTTError$", func(m metrics) (rows []row) {
		for _, q := range []string{"p50", "p99"} {
			ours, theirs := m.get("engine-"+q+"-ms"), m.get("wirefilter-"+q+"-ms")
			rows = append(rows, row{"RTT error, " + q, f("%.3f ms", ours), f("wirefilter %.3f ms", theirs), f("%.2f", ours/theirs), "under 1", ours < theirs})
		}
		median := m.get("engine-p50-ms")
		return append(rows, row{"RTT error, p50", f("%.3f ms", median), "", "", "under 0.1 ms", median < 0.1})
	}},
	{"packets", lab, "^BenchmarkPackets$", func(m metrics) []row {
		ours, theirs := m.get("engine-packets/s"), m.get("plain-packets/s")
		return []row{{"Packets a second", f("%.0f", ours), f("plain copy %.0f", theirs), f("%.2f", ours/theirs), "at least 0.8", ours/theirs >= 0.8}}
	}},
	{"backbone", lab, "^BenchmarkCoreLinks$", func(m metrics) (rows []row) {
		for _, links := range []string{"unlimited", "limited"} {
			ours, bare := m.get(links+"-packets/s"), m.get("bare-packets/s")
			rows = append(rows, row{"Packets a second, over 12 " + links + " core links", f("%.0f", ours), f("no links %.0f", bare), f("%.2f", ours/bare), "at least 0.7", ours/bare >= 0.7})
		}
		return rows
	}},
	{"backbone", endToEnd, "^BenchmarkStartWithCapacities$", func(m metrics) []row {
		on, off := m.get("s/on"), m.get("s/off")
		return []row{{"Start and stop 500 hosts, with capacities", f("%.2f s", on), f("without %.2f s", off), f("%.2f", on/off), "at most 1.2", on/off <= 1.2}}
	}},
	{"message", "./orchestrator/internal/lab/peerbench", "^BenchmarkMessage$", func(m metrics) []row {
		ours, theirs := m.get("peer-µs/message"), m.get("bare-µs/message")
		return []row{{"CPU per message", f("%.0f µs", ours), f("bare quic-go %.0f µs", theirs), f("%.2f", ours/theirs), "at most 1.25", ours/theirs <= 1.25}}
	}},
	{"scale", endToEnd, "^BenchmarkScale$/^1000$", func(m metrics) []row {
		size := m.get("MB-PSS/peer")
		return []row{
			{"1,000 peers, verdict", m.verdict(), "", "", "good", m.verdict() == "good"},
			{"1,000 peers, PSS each", f("%.1f MB", size), "", "", "under 8 MB", size < 8},
		}
	}},
	// The benchmark fails unless the run completes.
	{"scale", endToEnd, "^BenchmarkScale$/^3000$", func(m metrics) []row {
		return []row{{"3,000 peers", "complete, " + m.verdict(), "", "", "complete", true}}
	}},
	{"together", endToEnd, "^BenchmarkTogether$", func(m metrics) []row {
		mean, worst, inTurn := m.get("same-mean-%"), m.get("same-worst-%"), m.get("in-turn-mean-%")
		more, half := m.get("more-mean-%"), m.get("more-half-%")
		return []row{
			{"Joules of equal variants, mean gap", f("%.1f%%", mean), f("a message's, in turn: %.1f%%", inTurn), f("%.2f", mean/inTurn), "under 2%", mean < 2},
			{"The same, widest gap", f("%.1f%%", worst), "", "", "under 4%", worst < 4},
			{"Joules for 5% more queries", f("%+.1f ± %.1f%%", more, half), f("messages %+.1f%%", m.get("more-messages-%")), "", "clearly more", more > half},
		}
	}},
	{"auto", endToEnd, "^BenchmarkAutoDilation$/^flooding$", autoDilation("Flooding, 200 peers, 10 queries a second")},
	{"auto", endToEnd, "^BenchmarkAutoDilation$/^locaware$", autoDilation("Locaware, 2,000 peers, 40 queries a second")},
	{"simulator", endToEnd, "^BenchmarkAgainstSimGrid$", func(m metrics) (rows []row) {
		for _, load := range []string{"actors", "flooding"} {
			ours, theirs, large := m.get(load+"-messages/s"), m.get("simgrid-messages/s"), m.get(load+"-tenfold-messages/s")
			rows = append(rows,
				row{"Messages a second, " + load, f("%.0f", ours), f("SimGrid's actors %.0f", theirs), f("%.1f", ours/theirs), "at least 25", ours/theirs >= 25},
				row{"A message at 100,000, " + load, f("%.2f µs", 1e6/large), f("at 10,000 %.2f µs", 1e6/ours), f("%.2f", ours/large), "at most 2", ours/large <= 2})
		}
		return rows
	}},
	{"dilation", endToEnd, "^BenchmarkDilation$", func(m metrics) []row {
		compare := func(measure, column, format string, tolerance float64) row {
			ours, plain := m.get("dilated-"+column), m.get("plain-"+column)
			return within(measure, f(format, ours), "without it "+f(format, plain), ours/plain, tolerance)
		}
		return []row{compare("Mean latency at dilation 4", "latency_mean_ms", "%.1f ms", 0.03), compare("Bytes at dilation 4", "bytes", "%.0f", 0.05)}
	}},
	{"speed", endToEnd, "^BenchmarkPeerSpeed$", func(m metrics) (rows []row) {
		for _, load := range []string{"messages", "handshakes"} {
			sim, sockets := m.get(load+"-sim-ms"), m.get(load+"-sockets-ms")
			rows = append(rows, within("Latency added by devices, "+load, f("sim %.2f ms", sim), f("sockets %.2f ms", sockets), sim/sockets, 0.15))
		}
		return rows
	}},
	{"calibrate", endToEnd, "^BenchmarkCalibrate$", func(m metrics) (rows []row) {
		for _, key := range []string{"idle_w", "cpu_range_w", "net_nj_per_bit"} {
			fitted, law := m.get(key), m.get("law-"+key)
			rows = append(rows, within("Mock meter, "+key, f("%.3f", fitted), f("its law %.3f", law), fitted/law, 0.05))
		}
		return rows
	}},
	{"power", endToEnd, "^BenchmarkPower$", func(m metrics) (rows []row) {
		for _, capacity := range []string{"10", "3"} {
			show := func(variant, unit, format string) string {
				return f(format, m.get(variant+"-"+capacity+"-"+unit), m.get(variant+"-"+capacity+"-half-"+unit))
			}
			for _, baseline := range []string{"leafset", "bubble"} {
				less := m.get(baseline+"-"+capacity+"-marginal-%")+m.get(baseline+"-"+capacity+"-half-marginal-%") < 0
				rows = append(rows, row{
					"TLC+, mJ a query at capacity " + capacity, show("tlc+", "mJ", "%.1f ± %.1f"), baseline + show(baseline, "mJ", " %.1f ± %.1f"),
					show(baseline, "marginal-%", "%+.1f ± %.1f%%") + show(baseline, "total-%", ", with idle %+.3f ± %.3f%%"), "clearly less", less,
				})
			}
		}
		return append(rows, row{"The runs' verdict", m.verdict(), "", "", "good", m.verdict() == "good"})
	}},
	// The benchmark fails unless the same link fills first, in the same window.
	{"rediris", endToEnd, "^BenchmarkRediris$", func(m metrics) []row {
		worst := m.get("worst-bytes")
		return []row{
			{"Rediris, bytes on each busy link", f("sim within %.1f%%", 100*worst), "sockets, " + m.verdict(), "", "within 10%", worst <= 0.1},
			{"Rediris, drops at the first full link", f("sim %.0f", m.get("sim-dropped")), f("sockets %.0f", m.get("real-dropped")), "", "", true},
		}
	}},
	{"fetch", endToEnd, "^BenchmarkShippedFetch$", func(m metrics) []row {
		ours := f("%s, %.0f labs at once, %.0f s", m.verdict(), m.get("labs"), m.get("s"))
		return []row{{"The experiment fetch", ours, "", "", "good, in under 150 s", m.verdict() == "good" && m.get("s") < 150}}
	}},
	millionRequests("edge"), millionRequests("nearby"),
	{"nearby", endToEnd, "^BenchmarkNearby$", func(m metrics) (rows []row) {
		for _, load := range []string{"shipped", "slow"} {
			compare := func(column string, most float64) row {
				ours, theirs := m.get(load+"-nearby-"+column), m.get(load+"-tlc-"+column)
				return row{f("nearby, %s, %s", load, column), f("%.4g", ours), f("TLC+ %.4g", theirs), f("%.3f", ours/theirs), f("at most %v", most), ours/theirs <= most}
			}
			verdict := metrics{"grade": m.get(load + "-grade")}.verdict()
			rows = append(rows, compare("origin_bytes", 1), compare("latency_p50_ms", 0.75), compare("marginal_j", 0.75),
				row{"The runs' verdict", verdict, "", "", "good", verdict == "good"})
		}
		return rows
	}},
	ispDay("origin", "asleep"), ispDay("edge", "asleep"), ispDay("nearby", "asleep"), ispDay("nearby", "awake"),
	// The benchmark fails if a row is lost.
	{"soak", endToEnd, "^BenchmarkSoak$", func(m metrics) (rows []row) {
		for _, who := range []string{"orchestrator", "peer", "veteran"} {
			for _, unit := range []string{"MB", "files"} {
				last, earlier := m.get(who+"-"+unit), m.get(who+"-earlier-"+unit)
				rows = append(rows, row{
					f("Soak, %s, minutes 16 to 20", who), f("%.1f %s", last, unit), f("11 to 15: %.1f %s", earlier, unit),
					f("%.2f", last/earlier), "at most 1.05", last/earlier <= 1.05,
				})
			}
		}
		return rows
	}},
}
