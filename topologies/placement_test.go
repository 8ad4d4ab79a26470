package topologies

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

func saved(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "topology")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func place(t testing.TB, topology *Topology, peers, others int) *Placement {
	t.Helper()
	p, err := topology.Place(peers, others, 1)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestDelaysFollowPathsAndLoops(t *testing.T) {
	// x can be reached but not left, so it takes no host.
	p := place(t, load(t, 1, file(saved(t, `digraph {
		a -> b [delay=0.1]; b -> c [delay=0.2]; c -> a [delay=5]; a -> c [delay=9]; b -> b [delay=7]; c -> x [delay=1]
	}`))), 6, 0)
	want := map[string]time.Duration{"aa": 0, "ab": 100, "ac": 300, "ba": 5200, "bb": 7000, "bc": 200, "ca": 5000, "cb": 5100, "cc": 0}
	for from := range 6 {
		for to := range 6 {
			pair := p.Router(from) + p.Router(to)
			if us, ok := want[pair]; !ok || p.Delay(from, to) != us*time.Microsecond {
				t.Errorf("%s: got %v, want %d us", pair, p.Delay(from, to), us)
			}
		}
	}
	if p.Longest() != 7*time.Millisecond || p.HasASes() {
		t.Errorf("longest %v, ASes %v", p.Longest(), p.HasASes())
	}
}

func TestLongDelaysAreNeverRoundedDown(t *testing.T) {
	p := place(t, load(t, 1, file(saved(t, "from,to,delay\na,b,100000.000001\n"))), 2, 0)
	if over := p.Delay(0, 1) - (100*time.Second + 1); over < 0 || over > 50 {
		t.Errorf("got %v", p.Delay(0, 1))
	}
}

func TestOthersMoveNoHost(t *testing.T) {
	for _, model := range []string{"top-down", "plane"} {
		topology := load(t, 1, func(s *Source) { s.Model = model })
		few, many := place(t, topology, 50, 4), place(t, topology, 50, 20)
		routers := map[string]bool{}
		for host := range 70 {
			routers[many.Router(host)] = true
			if host < 54 && (few.Router(host) != many.Router(host) || few.Delay(0, host) != many.Delay(0, host)) {
				t.Errorf("%s: host %d moved", model, host)
			}
			if many.Delay(0, host) > many.Longest() {
				t.Errorf("%s: host %d is beyond the longest delay", model, host)
			}
		}
		if len(routers) != 70 || many.HasASes() != (model == "top-down") {
			t.Errorf("%s: 70 hosts on %d routers, ASes %v", model, len(routers), many.HasASes())
		}
	}
}

func TestPlane(t *testing.T) {
	const peers = 100_000
	p, sum := place(t, load(t, 1, func(s *Source) { s.Model = "plane" }), peers, 4), 0.0
	for host := 1; host < peers; host++ {
		sum += p.Delay(host-1, host).Seconds() * 1000
	}
	// Two points of a unit square are 0.5214 apart on average.
	if mean := sum / (peers - 1); math.Abs(mean-521.4*0.175) > 1 {
		t.Errorf("mean delay %v ms", mean)
	}
	p = place(t, load(t, 1, func(s *Source) { s.Model, s.Placement = "plane", "sites" }), 200, 0)
	for host := 8; host < 200; host++ {
		if d := p.Delay(host, host%8); d == 0 || d > 43*175*time.Microsecond {
			t.Errorf("peer %d is %v from its site", host, d)
		}
	}
	p = place(t, load(t, 1, func(s *Source) { s.Model, s.Placement = "plane", "heavy-tailed" }), 10_000, 0)
	squares, fullest := map[[2]int]int{}, 0
	for _, point := range p.points {
		square := [2]int{int(point.X / 100), int(point.Y / 100)}
		squares[square]++
		fullest = max(fullest, squares[square])
	}
	if fullest < 300 {
		t.Errorf("the fullest square has %d peers, where an even spread gives 100", fullest)
	}
}

func TestTableIsBounded(t *testing.T) {
	big := func(s *Source) { s.Model, s.Routers = "barabasi-albert", 30_000 }
	if _, err := load(t, 1, big).Place(20_000, 4, 1); err == nil || !strings.Contains(err.Error(), "set topology.peer_routers") {
		t.Errorf("got %v", err)
	}
	p := place(t, load(t, 1, func(s *Source) { big(s); s.PeerRouters = 10 }), 20_000, 4)
	if len(p.routers) != 14 {
		t.Errorf("%d routers in use, want 14", len(p.routers))
	}
	var routers, links bytes.Buffer
	if err := p.WriteMap(&routers, &links); err != nil {
		t.Fatal(err)
	}
	if rows := strings.Count(routers.String(), "\n"); rows > mapRouters {
		t.Errorf("the map has %d routers", rows)
	}
	for host := range 10 {
		if !strings.Contains(routers.String(), "\n"+p.Router(host)+",") {
			t.Errorf("the map lacks host %d's router", host)
		}
	}
}

func TestModels(t *testing.T) {
	for _, c := range []struct {
		model       string
		links, ases int
	}{
		{"top-down", 220, 7}, {"waxman", 206, 0}, {"barabasi-albert", 203, 0},
		{"as-waxman", 206, 103}, {"as-barabasi-albert", 203, 103}, {"bottom-up", 206, 7},
	} {
		change := func(s *Source) { s.Model, s.Routers, s.ASes = c.model, 103, 7 }
		info, _ := load(t, 3, change).Info()
		if info.Nodes != 103 || info.Links != c.links || info.ASes != c.ases || info.Components != 1 {
			t.Errorf("%s: got %+v", c.model, info)
		}
		again, _ := load(t, 3, change).Info()
		other, _ := load(t, 4, change).Info()
		if *again.MeanDelay != *info.MeanDelay || *other.MeanDelay == *info.MeanDelay {
			t.Errorf("%s does not follow the seed", c.model)
		}
	}
}

func TestImpossibleModelsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Source){
		"topology.routers: 20 are too few for 30 ASes":   func(s *Source) { s.Routers = 20 },
		"topology.placement: sites needs topology.model": func(s *Source) { s.Placement = "sites" },
		"topology.site_side: a site of side 2000":        func(s *Source) { s.Model, s.Placement, s.SiteSide = "plane", "sites", 2000 },
		"1500 nodes crowd a plane of side 10":            func(s *Source) { s.Model, s.Side = "waxman", 10 },
		"topology.ases: 0 is below the least, 1":         func(s *Source) { s.ASes = 0 },
		`topology.unit: "sec" is unknown`:                func(s *Source) { s.Unit = "sec" },
		"over the limit of 20000000 links":               func(s *Source) { s.Routers, s.LinksPerNode = 1e6, 100 },
	} {
		s := Defaults()
		change(&s)
		if _, err := Load(s, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkReady reads a BRITE file and places 500 peers on it.
func BenchmarkReady(b *testing.B) {
	ready := func(b *testing.B, path string) {
		b.ReportAllocs()
		for b.Loop() {
			place(b, load(b, 1, file(path)), 500, 4)
		}
	}
	b.Run("sample", func(b *testing.B) { ready(b, needs.Sample(b, "brite/fnss-rt-waxman-10000.brite")) })
	for _, routers := range []int{10_000, 100_000} {
		b.Run(strconv.Itoa(routers), func(b *testing.B) {
			var out strings.Builder
			if err := load(b, 1, func(s *Source) { s.Model, s.Routers = "waxman", routers }).Write(&out, "brite"); err != nil {
				b.Fatal(err)
			}
			ready(b, saved(b, out.String()))
		})
	}
}

func ExampleLoad() {
	topology, _ := Load(Defaults(), 1)
	fmt.Println(topology)
	// Output: top-down, 1500 routers, 3060 links, 30 ASes
}
