package setup_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/setuptest"
)

func saved(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "input.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func queriesOf(t *testing.T, s *setup.Setup) (all []node.Arrival) {
	arrivals, err := s.Arrivals()
	if err != nil {
		t.Fatal(err)
	}
	defer arrivals.Close()
	for a, ok, _ := arrivals.Next(); ok; a, ok, _ = arrivals.Next() {
		all = append(all, a)
	}
	return all
}

func TestTheRateFollowsTheRhythm(t *testing.T) {
	for _, c := range []struct {
		file, start, clock string
		// want is the rate in each quarter of a day, over the mean.
		want [4]float64
	}{
		{"time,rate\n00:00,0\n06:00,10\n18:00,20\n", "auto", "00:00:00", [4]float64{0, 1, 1, 2}},
		{"18:00;2,0\n0:00;0\n6:00;1,0\n24:00;0\n", "12:00", "12:00:00", [4]float64{1, 2, 0, 1}},
		{"hour,requests\n0,1\n12,3\n", "6:00 pm", "18:00:00", [4]float64{1.5, 0.5, 0.5, 1.5}},
		{"1\n3\n", "auto", "00:00:00", [4]float64{0.5, 0.5, 1.5, 1.5}},
		{"time_h,rate\n0,1\n6,3\n", "auto", "", [4]float64{0.5, 1.5, 0.5, 1.5}},
		{"period,count\n1998-06-24 12:00+02:00,1\n1998-06-25 00:00+02:00,0\n1998-06-25 12:00+02:00,3\n1998-06-26 00:00+02:00,4\n", "auto", "12:00:00", [4]float64{0.5, 0.5, 0, 0}},
		{"period,count\n1998-06-24 12:00,1\n1998-06-25 00:00,0\n1998-06-25 12:00,3\n1998-06-26 00:00,4\n", "1998-06-25 18:00", "18:00:00", [4]float64{1.5, 2, 2, 0.5}},
	} {
		s, _ := setuptest.New(t, nil, "peers=2", "duration=1d", "warmup=1h", "workload.rate=0.2", "time_of_day="+c.start, "workload.rhythm="+saved(t, c.file))
		var got [4]float64
		for _, a := range queriesOf(t, s) {
			if a.At >= 0 {
				got[a.At/(6*time.Hour)] += 1 / (0.2 * 6 * 3600)
			}
		}
		for i, want := range c.want {
			if math.Abs(got[i]-want) > 0.06*want || s.Clock() != c.clock {
				t.Errorf("%q from %q: got %.3f from %q, want %v from %q", c.file, c.start, got, s.Clock(), c.want, c.clock)
				break
			}
		}
	}
}

func TestPeersFollowTheFileOfUpAndDownTimes(t *testing.T) {
	const want = "starters [0 2]; 1m0s leave 0; 2m0s join 1; 3m0s join 0; 4m0s leave 1; "
	for file, start := range map[string]string{
		"peer,up,down\n0.0,0,60\n1.0,120,200\n1,150,240\n0,180,\n":                                                       "auto",
		"node_id;start_min;end_min\n1;2;4\n0;;1\n0;3;99\n":                                                               "auto",
		"time_s,event,peer,side\n60,crash,0,\n120,join,1,\n180,join,0,\n240,leave,1,\n":                                  "auto",
		"0,00:02,00:00\n1,00:01,00:03\n":                                                                                 "23:59",
		"box,on,off\n0,31/1/2024 6:00,31/1/2024 8:01\n1,31/1/2024 8:02,31/1/2024 8:04\n0,31/1/2024 8:03,1/2/2024 8:00\n": "08:00",
	} {
		s, _ := setuptest.New(t, nil, "peers=3", "duration=10m", "churn.crash=0", "time_of_day="+start, "churn.file="+saved(t, file))
		got := fmt.Sprintf("starters %v; ", s.Timeline.Starters)
		for _, e := range s.Timeline.List {
			got += fmt.Sprintf("%v %s %d; ", e.At, e.Kind, e.Peer)
		}
		if got != want {
			t.Errorf("%q:\ngot  %s\nwant %s", file, got, want)
		}
	}
}

func TestASteadyStartKeepsTheShareThatIsUp(t *testing.T) {
	s, _ := setuptest.New(t, nil, "peers=3000", "duration=6h", "churn={start: steady, session: 4h, distribution: weibull, shape: 0.6, downtime: 12h, downtime_distribution: lognormal}")
	for _, at := range []time.Duration{0, time.Hour, 6 * time.Hour} {
		up := 0.0
		for peer := range s.Peers {
			if s.Timeline.Up(peer, at) {
				up += 1.0 / 3000
			}
		}
		if math.Abs(up-0.25) > 0.025 {
			t.Errorf("%.3f of the peers are up at %v, want a quarter", up, at)
		}
	}
}

func TestBoxesSleepAtTheirHours(t *testing.T) {
	s, _ := setuptest.New(t, nil, "peers=10", "duration=2d", "time_of_day=02:00", "workload.rate=0",
		`classes=[{count: 4, sleep: {from: "23:00", to: "07:00", stay_awake: 25%}}]`)
	var asleep, kept time.Duration
	for peer := range s.Peers {
		a, k := s.Timeline.Unused(peer, 0, 22*time.Hour)
		asleep, kept = asleep+a, kept+k
	}
	// From 02:00 to 07:00, and from 23:00 to midnight.
	if asleep != 3*6*time.Hour || kept != 6*time.Hour {
		t.Errorf("%v asleep and %v kept awake, want 18h and 6h", asleep, kept)
	}
}

func TestNoBoxSleepsThroughItsUsersQuery(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		sets := []string{
			"peers=4", "warmup=1h", "duration=30h", "workload.rate=0.001", fmt.Sprint("seed=", rapid.Uint16().Draw(rt, "seed")),
			"churn.session=" + rapid.SampledFrom([]string{"off", "5h"}).Draw(rt, "session"),
		}
		rule := rapid.SampledFrom([]string{"{idle: 20m}", `{from: "22:00", to: "06:00"}`, `{from: "01:00", to: "24:00", idle: 1h}`}).Draw(rt, "rule")
		plain, _ := setuptest.New(t, nil, sets...)
		s, _ := setuptest.New(t, nil, append(sets, "sleep="+rule)...)
		queries := queriesOf(t, s)
		if !slices.Equal(queries, queriesOf(t, plain)) {
			rt.Fatal("sleep changed the queries")
		}
		for _, a := range queries {
			if s.Timeline.Up(a.Peer, a.At) != plain.Timeline.Up(a.Peer, a.At) {
				rt.Fatalf("peer %d sleeps through its query at %v", a.Peer, a.At)
			}
		}
		last := slices.Repeat([]string{schedule.Join}, s.Peers)
		mayFollow := map[string][]string{
			schedule.Sleep: {schedule.Join, schedule.Wake}, schedule.Wake: {schedule.Sleep}, schedule.Join: {schedule.Crash, schedule.Leave},
		}
		for _, e := range s.Timeline.List {
			awake := e.Kind == schedule.Join || e.Kind == schedule.Wake
			if before, ruled := mayFollow[e.Kind]; ruled && !slices.Contains(before, last[e.Peer]) || s.Timeline.Up(e.Peer, e.At) != awake {
				rt.Fatalf("%+v comes after a %s", e, last[e.Peer])
			}
			last[e.Peer] = e.Kind
		}
	})
}
