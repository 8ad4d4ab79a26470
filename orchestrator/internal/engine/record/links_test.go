package record

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/setuptest"
)

func TestLinkLoadsAreByWindowAndWithinTheRate(t *testing.T) {
	folder := results.Folder(t.TempDir())
	graph := filepath.Join(t.TempDir(), "graph.csv")
	if err := os.WriteFile(graph, []byte("from,to,delay\n=a,b,1\nb,c,1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	s, w := setuptest.New(t, &judge{}, "peers=3", "duration=1.5s", "window=1s", "topology.format=edges", "topology.file="+graph, "topology.capacity=800kbit")
	r, err := New(s, w, folder)
	if err != nil {
		t.Fatal(err)
	}
	r.Links(-1, 0, []network.LinkLoad{{Bytes: 7, Dropped: 1}, {Bytes: 9}, {}, {}})
	r.Links(0, time.Second, []network.LinkLoad{{Bytes: 100_007, Dropped: 4}, {Bytes: 9}, {}, {}})
	if notes := r.Notes(); len(notes) > 0 {
		t.Errorf("a link that is just full gives %q", notes)
	}
	r.Links(1, 1500*ms, []network.LinkLoad{{Bytes: 100_007, Dropped: 4}, {Bytes: 9}, {}, {Bytes: 60_000}})
	if got := strings.Join(r.Notes(), "\n"); !strings.Contains(got, `from router "c" to "b" carried 60000 bytes in the 500ms`) {
		t.Errorf("a link that is more than full gives %q", got)
	}
	if _, err := r.Close(); err != nil || r.whole.linkBytes != 160_000 {
		t.Fatal(err, r.whole.linkBytes)
	}
	got, _ := os.ReadFile(folder.Path(results.LinkLoadFile))
	if want := "time_s,from,to,bytes,utilization,dropped\n0.000000,'=a,b,100000,1,3\n1.000000,c,b,60000,1.2,0\n"; string(got) != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTheRateThatIsCheckedFollowsTheEvents(t *testing.T) {
	r := newRecorder(t, &judge{})
	set := func(at time.Duration, up float64) {
		r.Event(schedule.Event{At: at, Kind: schedule.Set, Link: &network.Link{Up: up, Queue: 10}})
	}
	set(100*ms, 100e6)
	set(500*ms, 5e6)
	set(900*ms, 1e6)
	if r.use(0, energy.Usage{TxBytes: 5_000_000}, time.Second); len(r.Notes()) > 0 {
		t.Errorf("the fastest link of the interval is not allowed for: %q", r.Notes())
	}
	if r.use(time.Second, energy.Usage{TxBytes: 125_000}, time.Second); len(r.Notes()) > 0 {
		t.Errorf("the new rate is not allowed for: %q", r.Notes())
	}
	if r.use(time.Second, energy.Usage{TxBytes: 200_000}, time.Second); len(r.Notes()) != 1 {
		t.Errorf("the old rate is still allowed for: %q", r.Notes())
	}
}
