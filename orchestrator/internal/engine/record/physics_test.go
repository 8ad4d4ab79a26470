package record

import (
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

func (r *Recorder) use(start time.Duration, u energy.Usage, up time.Duration) {
	r.Energy(start, []Reading{{u, time.Second, up}, {}, {}})
}

// connect gives each peer a connection to one other.
func (r *Recorder) connect(to ...int) {
	for peer, other := range to {
		r.Report(1, peer, control.Report{Overlay: &control.Overlay{Builds: true, Connections: []control.Connection{{Peer: network.Default.Addr(other)}}}})
	}
}

// The links have 10 Mbit/s up and 50 down, and every round trip takes 8 ms.
func TestWhatCannotBeIsWarnedOf(t *testing.T) {
	for says, happen := range map[string]func(r *Recorder){
		"": func(r *Recorder) {
			r.use(0, energy.Usage{TxBytes: 1_250_000, RxBytes: 6_250_000}, time.Second)
			r.Border(0, 1_250_000)
			r.CheckProbe(8*ms, 8*ms)
			first, second := r.ask(0, 0), r.ask(0, 7*ms)
			r.Finish(0, first, node.Result{Source: node.Remote, Hops: 1, Answered: 8 * ms})
			r.Finish(0, second, node.Result{Source: node.Remote, Hops: 1, Answered: 8 * ms})
			r.connect(1, 0)
		},
		"peer 0 sent 1300000 bytes":     func(r *Recorder) { r.use(0, energy.Usage{TxBytes: 1_300_000}, time.Second) },
		"peer 0 received 6300000 bytes": func(r *Recorder) { r.use(0, energy.Usage{RxBytes: 6_300_000}, time.Second) },
		"peer 0 was up for 2s":          func(r *Recorder) { r.use(0, energy.Usage{}, 2*time.Second) },
		"border_bytes is 1, and":        func(r *Recorder) { r.Border(0, 1) },
		"a probe took 7ms":              func(r *Recorder) { r.CheckProbe(8*ms, 7*ms) },
		"peer 0 was down at 1s": func(r *Recorder) {
			r.Event(schedule.Event{At: 500 * ms, Kind: schedule.Crash})
			r.use(time.Second, energy.Usage{TxBytes: 1}, 0)
		},
		"from 1 hops away after 7ms": func(r *Recorder) {
			r.Finish(0, r.ask(0, 0), node.Result{Source: node.Remote, Hops: 1, Answered: 7 * ms})
		},
		"in 3 separate parts": func(r *Recorder) { r.connect(1, 2, 0) }, // no connection has both its ends
		"finished after it": func(r *Recorder) {
			id := r.ask(0, 0)
			r.Advance(time.Second)
			r.Finish(0, id, node.Result{Answered: 100 * ms})
		},
	} {
		r := newRecorder(t, &judge{})
		happen(r)
		r.Counted(0)
		r.Counted(1)
		r.Advance(time.Minute)
		if _, err := r.Close(); err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(r.Notes(), "\n"); !strings.Contains(got, says) || len(r.Notes()) != min(len(says), 1) {
			t.Errorf("want %q, got %q", says, got)
		}
	}
}

func TestAnExtendedQueryHoldsUpNoOtherTimeout(t *testing.T) {
	scenario := &judge{}
	r := newRecorder(t, scenario)
	download, endless := r.ask(0, 0), r.ask(1, 0)
	r.ask(2, 10*ms)
	r.Extend(0, download)
	r.Extend(1, endless)
	if r.Advance(time.Minute); scenario.judged != 1 {
		t.Errorf("%d queries have ended, want only the one that was not extended", scenario.judged)
	}
	r.Finish(0, download, node.Result{Answered: 100 * ms})
	r.Advance(11 * time.Minute)
	summary, err := r.Close()
	if err != nil || scenario.judged != 3 {
		t.Fatal(err, scenario.judged)
	}
	expectCells(t, summary.Rows[0], "queries=3 success_rate=0.3333333333 latency_p50_ms=100")
}
