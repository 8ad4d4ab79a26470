package mesh

import (
	"math"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

const heartbeat = 5 * time.Second

// A bare peer does nothing but keep the overlay.
type bare struct{ *Random[struct{}] }

func (bare) Query(node.Query)                             {}
func (p bare) Receive(from node.Addr, m node.Message)     { p.Random.Receive(from, m) }
func (p bare) Undeliverable(to node.Addr, m node.Message) { p.Random.Undeliverable(to, m) }

type degree float64

func (degree) NewScenario(node.World) (node.Scenario, error) { return nil, nil }
func (d degree) NewPeer(env node.Env, _ node.Message) node.Peer {
	return bare{NewRandom(env, float64(d), Config[struct{}]{Heartbeat: heartbeat})}
}

type overlay struct {
	*nodetest.Net
	t     *testing.T
	peers int
	seed  uint64
}

// grow joins peers in waves, as a run does.
func grow(t *testing.T, d degree, opts nodetest.Options) overlay {
	opts.Connections = 128
	o := overlay{nodetest.New(t, node.Family{Messages: Messages()}, d, opts), t, opts.Peers, opts.Seed}
	o.JoinInWaves(0.25)
	o.Run(2 * heartbeat)
	return o
}

func (o overlay) neighbours(peer int) []*Neighbour[struct{}] { return o.Peer(peer).(bare).All() }

// victims is a random 30% of the peers.
func (o overlay) victims() []int {
	return nodetest.Rand(o.seed, "victims").Perm(o.peers)[:o.peers*3/10]
}

// check wants links that both ends agree on, in one component, and gives
// the mean degree.
func (o overlay) check(when string) float64 {
	o.t.Helper()
	seen := make([]bool, o.peers)
	var found, up, ends int
	var visit func(int)
	visit = func(peer int) {
		seen[peer] = true
		up++
		for _, l := range o.neighbours(peer) {
			ends++
			other := nodetest.Index(l.Addr)
			if o.Peer(other) == nil {
				o.t.Fatalf("seed %d, %s: %d keeps a link to %d, which is down", o.seed, when, peer, other)
			}
			if back := o.Peer(other).(bare).Find(nodetest.Addr(peer)); back == nil || back.Own == l.Own {
				o.t.Fatalf("seed %d, %s: %d has %+v, but %d has %+v", o.seed, when, peer, l, other, back)
			}
			if !seen[other] {
				visit(other)
			}
		}
	}
	for peer := range o.peers {
		if o.Peer(peer) != nil && !seen[peer] {
			found++
			visit(peer)
		}
	}
	if found != 1 {
		o.t.Fatalf("seed %d, %s: %d components", o.seed, when, found)
	}
	return float64(ends) / float64(up)
}

func TestDegreeDoesNotDependOnAge(t *testing.T) {
	for _, d := range []degree{3, 6} {
		o := grow(t, d, nodetest.Options{Peers: 2000, Seed: 1})
		mean := o.check("joined")
		var early, squares float64
		for peer := range o.peers {
			n := float64(len(o.neighbours(peer)))
			squares += (n - mean) * (n - mean)
			if peer < 200 {
				early += n / 200
			}
		}
		t.Logf("degree %v: mean %.2f, variance %.2f, first tenth %.2f", d, mean, squares/2000, early)
		if math.Abs(mean/float64(d)-1) > 0.04 || math.Abs(early/mean-1) > 0.12 {
			t.Errorf("want both means near %v", d)
		}
	}
}

func TestSmallNetworks(t *testing.T) {
	for peers := 1; peers <= 12; peers++ {
		o := grow(t, 4, nodetest.Options{Peers: peers, Seed: uint64(peers)})
		o.Run(time.Minute)
		o.check("joined")
	}
}

func TestHeartbeatIsOneWay(t *testing.T) {
	o := grow(t, 3, nodetest.Options{Peers: 50, Seed: 1})
	neighbours, before := o.check("joined")*50/2, o.Sent("mesh_heartbeat")
	o.Run(100 * heartbeat)
	if each := (o.Sent("mesh_heartbeat") - before) / neighbours; each < 98 || each > 101 {
		t.Errorf("a link carried %.1f messages in 100 heartbeats", each)
	}
}
