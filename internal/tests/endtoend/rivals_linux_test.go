package endtoend

import (
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/node"
)

// These benchmarks run other testbeds beside Peerbed. scripts/bench installs them.

func outputOf(b *testing.B, name string, args ...string) string {
	var stderr strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		b.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func BenchmarkAgainstMininet(b *testing.B) {
	needRoot(b)
	for b.Loop() {
		ours := startAndStop(b, 500)
		began := time.Now()
		// Debian's Mininet is a module of Debian's own Python.
		if out := outputOf(b, "unshare", "-n", "/usr/bin/python3", "-B", "testdata/baselines/mininet_hosts.py", "500"); out != "500 hosts" {
			b.Fatalf("Mininet says %q", out)
		}
		theirs := time.Since(began).Seconds()
		b.ReportMetric(ours, "peerbed-s")
		b.ReportMetric(theirs, "mininet-s")
	}
}

// An actor does on the simulator what one of simgrid_actors.cpp does.
type actor struct {
	node.Env
	neighbours [3]node.Addr
	received   int
}

type (
	passing struct {
		node.Protocol
		peers int
	}
	parcel struct{ Body []byte }
)

func (p passing) NewPeer(env node.Env, _ node.Message) node.Peer {
	a, offsets := &actor{Env: env}, rand.New(rand.NewPCG(1, 1))
	for i := range a.neighbours {
		a.neighbours[i] = network.Default.Addr((network.Default.Index(env.Addr(), p.peers) + 1 + offsets.IntN(p.peers-1)) % p.peers)
	}
	return a
}

func (a *actor) Start() {
	a.After(0, func() { a.Send(a.neighbours[0], parcel{make([]byte, 100)}) })
}

func (a *actor) Receive(_ node.Addr, m node.Message) {
	a.received++
	a.Send(a.neighbours[a.received%len(a.neighbours)], m)
}

func (*actor) Query(node.Query)                      {}
func (*actor) Undeliverable(node.Addr, node.Message) {}
func (*actor) Stop()                                 {}

// passingRate is the messages a second of so many actors, on one core.
func passingRate(peers, rounds int) float64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	const delay = 10 * time.Millisecond
	net := must(simnet.New(simnet.Config{
		Spec:  network.Spec{Hosts: make([]network.Host, peers), Delay: func(int, int) time.Duration { return delay }},
		Peers: peers, Messages: []node.Message{parcel{}}, Protocol: passing{peers: peers}, Connections: 128, SendTimeout: time.Second,
	}))
	for peer := range peers {
		net.Start(peer, 0, nil, nil)
	}
	began := time.Now()
	net.RunUntil(time.Duration(rounds) * delay)
	took, received := time.Since(began), 0
	for peer := range peers {
		received += net.Peer(peer).(*actor).received
	}
	return float64(received) / took.Seconds()
}

// The actors of both simulators only pass messages on, all in step, which is the
// best case for both. Flooding is the whole command, with a real protocol, a delay
// for each pair, access links, energy rows and the report.
func BenchmarkAgainstSimGrid(b *testing.B) {
	actors := filepath.Join(b.TempDir(), "actors")
	outputOf(b, "g++", "-O2", "-std=c++17", "-o", actors, "testdata/baselines/simgrid_actors.cpp", "-lsimgrid")
	for b.Loop() {
		b.ReportMetric(must(strconv.ParseFloat(outputOf(b, actors, "10000", "100"), 64)), "simgrid-messages/s")
		b.ReportMetric(passingRate(10_000, 1000), "actors-messages/s")
		b.ReportMetric(passingRate(100_000, 100), "actors-tenfold-messages/s")
		b.ReportMetric(messageRate(b, "flooding", 10_000, 200), "flooding-messages/s")
		b.ReportMetric(messageRate(b, "flooding", 100_000, 500), "flooding-tenfold-messages/s")
	}
}
