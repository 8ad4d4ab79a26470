package endtoend

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

// warned gives the run's warnings that have some words in them.
func (j *job) warned(words string) []string {
	var m struct{ Warnings []string }
	if err := json.Unmarshal(j.read("run.json"), &m); err != nil {
		j.t.Fatal(err)
	}
	return slices.DeleteFunc(m.Warnings, func(w string) bool { return !strings.Contains(w, words) })
}

var cachingRun = []string{sim, "tlc", "protocol.name=tlc+", "protocol.flash_rate=0", "warmup=0s", "topology.routers=200"}

func TestBytesAreChargedAsTheyLeave(t *testing.T) {
	t.Parallel()
	j := run(t, append(cachingRun, "peers=20", "origin.size=1MB", "access.up=1Mbit", "access.down=8Mbit")...).exits(0)
	full := 0
	for _, r := range j.table("energy.csv") {
		if r.number("tx_bytes") > 125_001 || r.number("rx_bytes") > 1_000_001 {
			t.Fatalf("more than the links carry in a second: %v", r)
		} else if r.number("tx_bytes") > 124_000 {
			full++
		}
	}
	if full < 100 {
		t.Errorf("uplinks were full in only %d rows", full)
	}
}

func TestACrashedPeerAnswersNothing(t *testing.T) {
	t.Parallel()
	j := run(t, append(cachingRun, "peers=2", "duration=60s", "access.up=1Mbit", "origin.size=500kB", "protocol.retry=60s",
		"workload.rate=4", "workload.timeout=60s", "events=[{at: 10s, crash: 50%}]")...).exits(0)
	passed := j.table("latency.csv").where(func(r row) bool { return r.number("hops") > 0 })
	late := passed.where(func(r row) bool { return r.number("time_s")+r.number("latency_ms")/1000 > 10.2 })
	if len(passed) == 0 || len(late) > 0 {
		t.Errorf("of %d answers from the other peer, these came after the crash: %v", len(passed), late)
	}
}

func TestAnAnswerInTimeCountsThoughItsDownloadIsSlow(t *testing.T) {
	t.Parallel()
	args := []string{sim, "peers=100", "workload.rate=2", "warmup=0s", "duration=80s", "access.up=1Mbit", "topology.routers=200"}
	quick := run(t, args...).exits(0).table("latency.csv")
	slow := run(t, append(args, "protocol.file_size=700kB")...).exits(0)
	got, want := len(slow.table("latency.csv").with("source", "peer")), len(quick.with("source", "peer"))
	if got < want*2/3 || want < 6 || len(slow.warned("")) > 0 {
		t.Errorf("%d answers from peers with large files, and %d with small ones; warnings: %q", got, want, slow.warned(""))
	}
}

func TestAnOverlayThatDidNotFormIsWarnedOf(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		{"tpt-c", "protocol.name=tpt-c", "protocol.objects=1000", "access.up=8kbit"},
		{"tlc", "protocol.name=tlc+", "access.loss=50%"},
		{"hplr", "protocol.name=hplr", "events=[{at: 1s, partition: [50%]}, {at: 24.999s, heal: true}]"},
	} {
		j := run(t, append(args, sim, "peers=40", "topology.routers=200", "--strict")...).exits(3)
		if len(j.warned("the overlay")) != 1 {
			t.Errorf("%v: %s", args, &j.output)
		}
	}
}

func TestPeersThatAllComeBackAtOnceFormOneOverlay(t *testing.T) {
	t.Parallel()
	for experiment, variant := range map[string]string{"locaware": "locaware", "tlc": "tlc+", "hplr": "hplr", "hon": "hon-lru"} {
		j := run(t, experiment, sim, "protocol.name="+variant, "peers=30", "duration=60s", "events=[{at: 5s, crash: 100%}, {at: 8s, join: 100%}]").exits(0)
		if warnings := j.warned("the overlay"); len(warnings) > 0 {
			t.Errorf("%s: %q", variant, warnings)
		}
	}
}
