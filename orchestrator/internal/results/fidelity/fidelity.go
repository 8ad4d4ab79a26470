// Package fidelity judges whether a run on real sockets got the network and the
// CPU that it asked for. docs/fidelity.md states the thresholds.
package fidelity

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The grades, best first.
const (
	Good     = "good"
	Degraded = "degraded"
	Poor     = "poor"
)

var grades = []string{"", Good, Degraded, Poor}

// Worse gives the lower of two grades. No grade is better than any.
func Worse(a, b string) string {
	return grades[max(slices.Index(grades, a), slices.Index(grades, b), 0)]
}

// Signals are what was seen while measuring. NaN is a signal that the engine
// does not give.
type Signals struct {
	// RTTMedianMS and RTTTailMS are the probes' errors, at p50 and p95.
	RTTMedianMS, RTTTailMS float64
	// LatenessMS is how late the engine passed packets on, at p99.
	LatenessMS float64
	// StartMS and StartTailMS are how late peers got their queries, at p95 and p99.
	StartMS, StartTailMS float64
	// StallMS is the longest that any part of the lab stood still, and Stalled names that part.
	StallMS float64
	Stalled string
	// Drops is the share of packets lost though no setting asked for it.
	Drops float64
	// LostProbes is the share of probes with no reply.
	LostProbes float64
	// Busy and Steal are shares of the host's CPU time.
	Busy, Steal float64
	// Peak is Busy in the busiest window. A short burst can fill the host, and
	// spoil the latencies that it was meant to test, without showing in Busy.
	Peak float64
	// Silent counts the reports of counters that never came.
	Silent float64

	// Own is the part of Busy that the orchestrator used, with the peers of all its labs.
	Own float64
	// Served is the share of queries that did not time out.
	Served float64
	// Rate is workload.rate.
	Rate float64
	// Labs is how many measured at once.
	Labs int
	// Dilation is the factor in force, or zero if the peers cannot be dilated.
	Dilation float64
}

// A Verdict is a grade with its reasons, and a remedy unless it is good.
type Verdict struct {
	Grade   string
	Reasons []string
	Remedy  string
	Signals map[string]float64
}

type check struct {
	name           string
	value          float64
	degraded, poor float64
	// reason has a place for the value.
	reason string
	show   func(float64) string
}

func millis(x float64) string  { return short(x, 3) + " ms" }
func percent(x float64) string { return short(100*x, 3) + "%" }
func count(x float64) string   { return short(x, 9) }

func roundTo(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

func short(x float64, digits int) string { return strconv.FormatFloat(roundTo(x, digits), 'f', -1, 64) }

func (s Signals) checks() []check {
	return []check{
		{"rtt_error_p50_ms", s.RTTMedianMS, 0.5, 2, "the median probe's RTT was off by %s", millis},
		{"rtt_error_p95_ms", s.RTTTailMS, 3, 15, "one probe in 20 was off by %s or more", millis},
		{"lateness_p99_ms", s.LatenessMS, 5, 25, "the engine passed one packet in 100 on %s or more late", millis},
		{"late_start_p95_ms", s.StartMS, 5, 50, "one query in 20 started %s or more late", millis},
		{"late_start_p99_ms", s.StartTailMS, 20, 100, "one query in 100 started %s or more late", millis},
		{"longest_stall_ms", s.StallMS, 100, 500, s.Stalled + " stood still for %s", millis},
		{"unintended_drop_share", s.Drops, 0.0001, 0.01, "%s of packets were dropped though no setting asked for it", percent},
		{"lost_probe_share", s.LostProbes, 0, 0.01, "%s of probes got no reply", percent},
		{"host_busy_share", s.Busy, 0.7, 0.9, "the host's CPUs were %s busy", percent},
		{"host_peak_share", s.Peak, 0.85, 0.95, "in one window the host's CPUs were %s busy", percent},
		{"host_steal_share", s.Steal, 0.05, 0.2, "the hypervisor took %s of the host's CPU time", percent},
		{"missing_reports", s.Silent, 0, 0, "the message counts are too low: peers were too busy to hand in %s of their reports", count},
	}
}

// Judge grades a run by its worst signal.
func Judge(s Signals) Verdict {
	v := Verdict{Grade: Good, Signals: map[string]float64{}}
	for _, c := range s.checks() {
		if math.IsNaN(c.value) {
			continue
		}
		v.Signals[c.name] = roundTo(c.value, 4)
		if c.value <= c.degraded {
			continue
		}
		grade := Degraded
		if c.value > c.poor {
			grade = Poor
		}
		v.Grade = Worse(v.Grade, grade)
		v.Reasons = append(v.Reasons, fmt.Sprintf(c.reason+" (good is at most %s)", c.show(c.value), c.show(c.degraded)))
	}
	if v.Grade != Good {
		v.Remedy = s.remedy()
	}
	return v
}

// The share of the host at which peers still get the CPU when they need it, and
// the share from which their own use is the likely cause of trouble.
const (
	comfortable = 0.4
	loaded      = 0.25
)

func (s Signals) remedy() string {
	var remedies []string
	overloaded := s.Own > loaded || s.Rate > 0 && s.Busy > 0.7 && s.Served < 0.5
	// A saturated host hides the demand; the queries that timed out hint at it.
	bearable := min(comfortable/max(s.Busy, s.Peak/1.5), 0.7)
	if s.Rate > 0 {
		bearable *= max(s.Served, 0.05)
	}
	if overloaded {
		remedies = append(remedies, s.moreTime(bearable)+s.lessWork(bearable))
	}
	// The engine adds up to about half as much again.
	if s.Busy-1.5*s.Own > loaded {
		remedies = append(remedies, "stop the other work on this machine")
	}
	if s.Steal > 0.05 {
		remedies = append(remedies, "run again when the hypervisor is quieter, or on a machine of your own")
	}
	const quiet = "run again on a quiet machine with real-time priority (see peerbed doctor)"
	if len(remedies) == 0 && s.Rate == 0 {
		return quiet
	} else if len(remedies) == 0 {
		return quiet + ", or lower workload.rate to about " + short(s.Rate/2, 2)
	}
	return strings.Join(remedies, "; ")
}

// moreTime gives the remedies that change no setting of the network or the
// workload, for a host that can bear a share of its load.
func (s Signals) moreTime(bearable float64) (remedies string) {
	switch factor := short(min(s.Dilation/bearable, 100), 2); {
	case s.Dilation == 1:
		remedies = "set dilation to auto, or to about " + factor + "; or "
	case s.Dilation > 1 && s.Dilation < 100:
		remedies = "raise dilation to about " + factor + "; or "
	}
	if s.Labs > 1 {
		remedies += fmt.Sprintf("set together to false, since %d labs shared the host; or ", s.Labs)
	}
	return remedies
}

func (s Signals) lessWork(bearable float64) string {
	// Where Peerbed makes no queries, the load is a program's or the upkeep's.
	if s.Rate == 0 {
		return "give the peers less to do, or use fewer peers or more cores"
	}
	return "lower workload.rate to about " + short(s.Rate*bearable, 2) + ", or use fewer peers, more cores or --engine sim"
}
