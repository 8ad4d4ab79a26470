package schedule

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

const sec = time.Second

func TestArrivalsArePoissonWithExactCounts(t *testing.T) {
	e := &experiment.Experiment{Peers: 10, Warmup: 5 * sec, Duration: 100 * sec, Workload: experiment.Workload{Rate: 100}}
	arrivals, _ := NewArrivals(e, []node.Surge{{From: 10 * sec, To: 12 * sec, Rate: 50}, {From: 200 * sec, To: 201 * sec, Rate: 50}}, nil, nil)
	var warm, surging int
	var gaps []float64
	for last, lastSteady := -e.Warmup, time.Duration(0); ; {
		a, ok, _ := arrivals.Next()
		if !ok {
			break
		}
		switch {
		case a.At < last || a.At >= e.Duration || a.Surge == 1 && (a.At < 10*sec || a.At >= 12*sec):
			t.Fatalf("%+v comes after %v", a, last)
		case a.Surge > 0:
			surging++
		case a.At < 0:
			warm++
		default:
			gaps, lastSteady = append(gaps, (a.At-lastSteady).Seconds()), a.At
		}
		last = a.At
	}
	mean, deviation := stat.MeanStdDev(gaps, nil)
	if warm != 500 || surging != 100 || len(gaps) != 10_000 || math.Abs(deviation/mean-1) > 0.05 {
		t.Errorf("%d warm, %d surging, %d measured; gaps of %v ± %v", warm, surging, len(gaps), mean, deviation)
	}
}

func TestUsersAreDealtEvenly(t *testing.T) {
	const peers, users = 50, 150
	log := "key,user\n"
	for i := range 2 * users {
		log += fmt.Sprintf("%d,u%[1]d\n", i%users)
	}
	c := experiment.Trace{File: filepath.Join(t.TempDir(), "log.csv"), UserColumn: "user"}
	if err := os.WriteFile(c.File, []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	trace, _ := dataset.LoadTrace(t.Context(), c, sec)
	arrivals, err := NewArrivals(&experiment.Experiment{Peers: peers, Duration: sec, Workload: experiment.Workload{Rate: 2 * users, Trace: c}}, nil, trace, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer arrivals.Close()
	peerOf, queries := map[string]int{}, make([]int, peers)
	for a, ok, _ := arrivals.Next(); ok; a, ok, _ = arrivals.Next() {
		if peer, seen := peerOf[a.Key]; seen && peer != a.Peer {
			t.Errorf("user %s moved from peer %d to %d", a.Key, peer, a.Peer)
		}
		peerOf[a.Key] = a.Peer
		queries[a.Peer]++
	}
	if slices.Min(queries) != 6 || slices.Max(queries) != 6 {
		t.Errorf("the peers ask %v queries", queries)
	}
}

func TestEventsAgreeWithUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := &experiment.Experiment{Peers: 20, Seed: rapid.Uint64().Draw(t, "seed"), Duration: 100 * sec}
		e.Churn = experiment.Churn{Session: rapid.SampledFrom([]time.Duration{0, 30 * sec}).Draw(t, "session"), Downtime: 10 * sec, Crash: 0.5}
		for i, kind := range rapid.SliceOfN(rapid.SampledFrom([]string{Crash, Leave, Join}), 0, 4).Draw(t, "kinds") {
			e.Events = append(e.Events, experiment.Event{At: time.Duration(i) * 20 * sec, Kind: kind, Share: 0.2})
		}
		events, err := NewEvents(e, nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		up := make([]bool, e.Peers)
		for _, peer := range events.Starters {
			up[peer] = true
		}
		for i, event := range events.List {
			if up[event.Peer] == (event.Kind == Join) || i > 0 && event.At < events.List[i-1].At {
				t.Fatalf("%+v cannot happen", event)
			}
			if up[event.Peer] = !up[event.Peer]; events.Up(event.Peer, event.At) != up[event.Peer] {
				t.Fatalf("Up disagrees with %+v", event)
			}
		}
		if e.Churn.Session == 0 && len(events.List) != 4*len(e.Events) {
			t.Fatalf("%d changes for %d events of 4 peers", len(events.List), len(e.Events))
		}
	})
}

// What remains of a length at a random moment has a mean of E[X²] / 2.
func TestSessionsHaveTheirMean(t *testing.T) {
	const draws = 50_000
	for s, rest := range map[spread]float64{{"exponential", 0}: 1, {"weibull", 0.5}: 3, {"pareto", 4}: 9.0 / 16, {"lognormal", 1}: math.E / 2} {
		rng, sum, sumRest := seed.Rand(1, ""), 0.0, 0.0
		for range draws {
			sum, sumRest = sum+s.draw(rng), sumRest+s.drawRest(rng)
		}
		if math.Abs(sum/draws-1) > 0.03 || math.Abs(sumRest/draws/rest-1) > 0.04 {
			t.Errorf("%v has a mean of %v, and its rest of %v; want 1 and %v", s, sum/draws, sumRest/draws, rest)
		}
	}
}

func TestIntervalsStopAtWindows(t *testing.T) {
	g := NewGrid(&experiment.Experiment{Duration: 5500 * time.Millisecond, Window: 2500 * time.Millisecond})
	var ends []float64
	for at := time.Duration(0); at < g.Duration; {
		at, _ = g.IntervalEnd(at)
		ends = append(ends, at.Seconds())
	}
	if want := []float64{1, 2, 2.5, 3.5, 4.5, 5, 5.5}; !slices.Equal(ends, want) || g.Windows() != 3 {
		t.Errorf("intervals end at %v, in %d windows", ends, g.Windows())
	}
}
