package record

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/setuptest"
)

const ms = time.Millisecond

// A judge is a scenario that only counts what it is shown.
type judge struct {
	node.Scenario
	judged int
}

func (*judge) Ask(a node.Arrival) (string, node.Message) { return fmt.Sprint("=", a.At), nil }
func (*judge) Metrics(node.Span) map[string]float64      { return nil }

func (j *judge) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {
	j.judged++
}

// newRecorder has three peers, two windows of a second, and a timeout of half a second.
func newRecorder(t *testing.T, scenario node.Scenario) *Recorder {
	s, w := setuptest.New(t, scenario, "peers=3", "warmup=1s", "duration=2s", "window=1s", "workload.timeout=500ms", "topology.delay_scale=0")
	r, err := New(s, w, results.Folder(t.TempDir()))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *Recorder) ask(peer int, at time.Duration) node.QueryID {
	return r.Begin(node.Arrival{At: at, Peer: peer}, true).ID
}

func expectCells(t *testing.T, row results.Row, want string) {
	t.Helper()
	for pair := range strings.FieldsSeq(want) {
		if column, cell, _ := strings.Cut(pair, "="); row[column] != cell {
			t.Errorf("%s is %q, want %q", column, row[column], cell)
		}
	}
}

func TestEachQueryHasOneRowInTheOrderOfTheSchedule(t *testing.T) {
	scenario := &judge{}
	r := newRecorder(t, scenario)
	warmup, slow, quick := r.ask(0, -500*ms), r.ask(0, 100*ms), r.ask(1, 110*ms)
	r.Finish(0, warmup, node.Result{Answered: -400 * ms})
	r.Finish(2, quick, node.Result{Outcome: node.NotFound}) // not the peer that was asked
	r.Finish(1, quick, node.Result{Source: node.Remote, Cached: true, Hops: 2, Answered: 130 * ms})
	r.Finish(1, quick, node.Result{Outcome: node.NotFound})
	r.ask(2, 200*ms)
	r.Event(schedule.Event{At: 300 * ms, Kind: schedule.Crash, Peer: 2})
	r.Begin(node.Arrival{At: 400 * ms, Peer: 2}, false)
	r.Finish(0, slow, node.Result{Answered: 601 * ms})
	r.ask(1, 700*ms)
	r.Advance(800 * ms)
	summary, err := r.Close()
	if err != nil {
		t.Fatal(err)
	}
	got, _ := os.ReadFile(r.folder.Path(results.LatencyFile))
	if want := `time_s,peer,query,outcome,source,cached,hops,latency_ms,query_id
0.100000,0,'=100ms,timeout,,,,,5
0.110000,1,'=110ms,ok,peer,1,2,20.000,6
0.200000,2,'=200ms,peer_down,,,,,7
0.400000,2,'=400ms,peer_down,,,,,8
0.700000,1,'=700ms,aborted,,,,,9
`; string(got) != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	expectCells(t, summary.Rows[0], "queries=5 success_rate=0.2 live_success_rate=0.3333333333 hit_ratio=0.2 hops_mean=2 latency_p50_ms=20")
	if scenario.judged != 4 {
		t.Errorf("%d queries were judged, want the 4 that a peer was given and that ended", scenario.judged)
	}
}

func TestAWindowWaitsForItsReportsAndItsQueries(t *testing.T) {
	r := newRecorder(t, &judge{})
	closedAt := func(now time.Duration, want int) {
		t.Helper()
		if r.Advance(now); r.closed != want {
			t.Fatalf("at %v, %d windows are closed, want %d", now, r.closed, want)
		}
	}
	reading := Reading{Usage: energy.Usage{TxBytes: 100}, Interval: time.Second, Up: time.Second}
	probes := control.Report{Sent: []control.Count{{Name: control.Probe, N: 2}}}
	r.ask(0, 900*ms)
	r.Energy(0, []Reading{reading, reading, {Interval: time.Second}})
	r.Report(0, 1, probes)
	r.Counted(0)
	closedAt(1400*ms, 0)
	closedAt(1401*ms, 1)
	r.Report(0, 1, probes) // too late, so it counts in the next window
	r.Report(1, 0, probes)
	r.Energy(time.Second, []Reading{reading, reading, reading})
	closedAt(3*time.Second, 1)
	r.Counted(1)
	closedAt(3*time.Second, 2)
	summary, err := r.Close()
	var timeline results.Table
	readErr := r.folder.Read(results.TimelineFile).Each(t.Context(), func(row *results.Reader) { timeline.Rows = append(timeline.Rows, row.Row()) })
	if err != nil || readErr != nil || len(timeline.Rows) != 2 {
		t.Fatal(err, readErr, timeline)
	}
	expectCells(t, timeline.Rows[0], "queries=1 success_rate=0 messages=2 bytes=200 peers_up_mean=2")
	expectCells(t, timeline.Rows[1], "queries=0 success_rate= messages=4 bytes=300 peers_up_mean=3")
	expectCells(t, summary.Rows[0], "messages_probe=6 bytes=500 peers_up_mean=2.5")
}
