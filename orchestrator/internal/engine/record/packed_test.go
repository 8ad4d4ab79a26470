package record

import (
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/setuptest"
)

// A watcher is a scenario that keeps what each window shows it of the peers.
type watcher struct {
	judge
	states [][]node.Message
	counts [][]float64
}

func (w *watcher) Metrics(s node.Span) map[string]float64 {
	w.states, w.counts = append(w.states, s.States()), append(w.counts, s.ByPeer("n"))
	return nil
}

func TestWindowsThatWaitKeepOnlyThePeersThatChanged(t *testing.T) {
	const peers, windows = 200, 100
	seen := &watcher{}
	s, w := setuptest.New(t, seen, "peers=200", "duration=1s", "window=10ms", "topology.model=plane")
	r, err := New(s, w, results.Folder(t.TempDir()))
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	// In window i, only peer i is busy.
	for window := range windows {
		for peer := range peers {
			report := control.Report{State: "idle"}
			if peer == window {
				report = control.Report{State: window, Counts: []control.Count{{Name: "n", N: 1}}}
			}
			r.Report(window, peer, report)
		}
		r.Counted(window)
		r.Energy(time.Duration(window)*10*ms, make([]Reading, peers))
	}
	r.Report(50, 50, control.Report{State: 50, Counts: []control.Count{{Name: "n", N: 1}}}) // a late one
	held := map[*node.Message]int{}
	for _, window := range r.windows {
		if p := window.packed; p == nil {
			held[&window.states[0]] = peers
		} else if held[&p.states.base[0]] = peers; len(p.states.values) > 2 {
			t.Errorf("a window keeps %d states", len(p.states.values))
		}
	}
	if len(held) > 10 {
		t.Errorf("%d windows hold %d whole lists of states", windows, len(held))
	}
	r.Advance(time.Second)
	for window := range windows {
		states, counts := slices.Repeat([]node.Message{"idle"}, peers), make([]float64, peers)
		if states[window], counts[window] = window, 1; window == 50 {
			counts[window] = 2
		}
		if !slices.Equal(seen.states[window], states) || !slices.Equal(seen.counts[window], counts) {
			t.Fatalf("window %d shows %v and %v", window, seen.states[window], seen.counts[window])
		}
	}
}
