package fidelity

import (
	"math"
	"slices"
	"testing"
)

func TestJudge(t *testing.T) {
	for _, c := range []struct {
		signals       Signals
		grade, remedy string
		reasons       []string
	}{
		{Signals{RTTMedianMS: 0.1, LatenessMS: math.NaN(), Busy: 0.3}, Good, "", nil},
		{
			Signals{Busy: 0.8, Own: 0.6, Served: 1, Rate: 50}, Degraded,
			"lower workload.rate to about 25, or use fewer peers, more cores or --engine sim",
			[]string{"the host's CPUs were 80% busy (good is at most 70%)"},
		},
		{
			Signals{RTTTailMS: 4, Busy: 0.95, Own: 0.1, Served: 1}, Poor, "stop the other work on this machine",
			[]string{"one probe in 20 was off by 4 ms or more (good is at most 3 ms)", "the host's CPUs were 95% busy (good is at most 70%)"},
		},
		{
			Signals{Busy: 0.4, Peak: 0.99, Own: 0.3, Served: 1, Rate: 40}, Poor,
			"lower workload.rate to about 24, or use fewer peers, more cores or --engine sim",
			[]string{"in one window the host's CPUs were 99% busy (good is at most 85%)"},
		},
		{Signals{StartTailMS: 10, StallMS: 60, Stalled: "peer 3"}, Good, "", nil},
		{
			Signals{StartTailMS: 30, StallMS: 600, Stalled: "peer 3"}, Poor, "run again on a quiet machine with real-time priority (see peerbed doctor)",
			[]string{"one query in 100 started 30 ms or more late (good is at most 20 ms)", "peer 3 stood still for 600 ms (good is at most 100 ms)"},
		},
		{
			Signals{Steal: 0.1}, Degraded, "run again when the hypervisor is quieter, or on a machine of your own",
			[]string{"the hypervisor took 10% of the host's CPU time (good is at most 5%)"},
		},
		{
			Signals{Drops: 0.02, Rate: 40}, Poor,
			"run again on a quiet machine with real-time priority (see peerbed doctor), or lower workload.rate to about 20",
			[]string{"2% of packets were dropped though no setting asked for it (good is at most 0.01%)"},
		},
	} {
		if v := Judge(c.signals); v.Grade != c.grade || v.Remedy != c.remedy || !slices.Equal(v.Reasons, c.reasons) {
			t.Errorf("%+v: got %+v", c.signals, v)
		}
	}
}

func TestTheRemedyNamesDilationAndTheOtherLabs(t *testing.T) {
	const less = "lower workload.rate to about 5, or use fewer peers, more cores or --engine sim"
	for want, s := range map[string]Signals{
		"set dilation to auto, or to about 2; or " + less:                                               {Dilation: 1, Labs: 1},
		"raise dilation to about 6; or set together to false, since 2 labs shared the host; or " + less: {Dilation: 3, Labs: 2},
	} {
		s.Busy, s.Own, s.Served, s.Rate = 0.8, 0.6, 1, 10
		if got := Judge(s).Remedy; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
