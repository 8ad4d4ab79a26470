package pastry

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// bare is a protocol that is nothing but the overlay.
type bare struct{ cfg Config }

type barePeer struct {
	*Node
	// told is the leaf set as LeafChanged has described it.
	told     map[node.Addr]bool
	arrivals map[node.Addr]int
}

func (b *bare) NewScenario(node.World) (node.Scenario, error) { return nil, nil }

func (b *bare) NewPeer(env node.Env, _ node.Message) node.Peer {
	p, cfg := &barePeer{told: map[node.Addr]bool{}, arrivals: map[node.Addr]int{}}, b.cfg
	cfg.Joined = env.Ready
	cfg.LeafChanged = func(a node.Addr, present bool) {
		if delete(p.told, a); present {
			p.told[a] = true
			p.arrivals[a]++
		}
	}
	p.Node = New(env, cfg)
	return p
}

func (p *barePeer) Query(node.Query)                           {}
func (p *barePeer) Receive(from node.Addr, m node.Message)     { p.Node.Receive(from, m) }
func (p *barePeer) Undeliverable(to node.Addr, m node.Message) { p.Node.Undeliverable(to, m) }

type ring struct {
	*nodetest.Net
	t    nodetest.T
	size int
}

func newRing(t nodetest.T, cfg Config, opts nodetest.Options) ring {
	return ring{nodetest.New(t, node.Family{Messages: Messages()}, &bare{cfg}, opts), t, opts.Peers}
}

func (r ring) at(a node.Addr) *barePeer {
	p, _ := r.Peer(nodetest.Index(a)).(*barePeer)
	return p
}

func (r ring) live() (out []node.Addr) {
	for i := range r.size {
		if r.Peer(i) != nil {
			out = append(out, nodetest.Addr(i))
		}
	}
	return out
}

// joinInWaves starts the peers as a run does, a quarter more at a time.
func (r ring) joinInWaves() {
	for up := 0; up < r.size; {
		end := min(up+max(up/4, 1), r.size)
		for i := up; i < end; i++ {
			r.Launch(i)
		}
		for ; up < end; up++ {
			for !r.IsReady(up) {
				r.Run(10 * time.Millisecond)
			}
		}
	}
}

// route follows next hops as an application would, which reports dead entries.
func (r ring) route(from node.Addr, key ID) (end node.Addr, hops int) {
	for hops < 64 {
		switch next := r.at(from).NextHop(key); {
		case next == from:
			return from, hops
		case r.at(next) == nil:
			r.at(from).Failed(next)
		default:
			from, hops = next, hops+1
		}
	}
	r.t.Fatalf("key %x loops at %v", key, from)
	return 0, 0
}

func byDistance(key ID, peers []node.Addr) []node.Addr {
	return slices.SortedFunc(slices.Values(peers), func(a, b node.Addr) int {
		if Closer(key, IDOf(a), IDOf(b)) {
			return -1
		}
		return 1
	})
}

// check compares every leaf set, and a route from every peer, with the truth.
func (r ring) check() (meanHops float64) {
	r.t.Helper()
	live := r.live()
	for i, a := range live {
		p := r.at(a)
		want := leafSet{owner: p.id, half: p.leaves.half}
		for _, b := range live {
			want.add(b, 0)
		}
		if !p.Joined() || !slices.Equal(p.Leaves(), want.addrs()) {
			r.t.Fatalf("%v (joined: %v) has the leaves %v, want %v", a, p.Joined(), p.Leaves(), want.addrs())
		}
		if len(p.told) != len(want.members) || slices.ContainsFunc(p.Leaves(), func(b node.Addr) bool { return !p.told[b] }) {
			r.t.Fatalf("%v was told of the leaves %v, but has %v", a, p.told, p.Leaves())
		}
		key := Hash(fmt.Sprint(i, r.Now()))
		end, hops := r.route(a, key)
		closest := byDistance(key, live)[:min(len(live), p.leaves.half+1)]
		if got := r.at(end).Closest(nil, key, len(closest)); end != closest[0] || !slices.Equal(got, closest) {
			r.t.Fatalf("key %x from %v ends at %v, which ranks %v; want %v", key, a, end, got, closest)
		}
		meanHops += float64(hops) / float64(len(live))
	}
	return meanHops
}

func TestConcurrentJoinsNeedNoUpkeep(t *testing.T) {
	for _, proximity := range []bool{false, true} {
		r := newRing(t, Config{Proximity: proximity}, nodetest.Options{Peers: 400, Seed: 1, Disorder: 20 * time.Millisecond})
		r.joinInWaves()
		r.Run(time.Second)
		// log16(400) is 2.16.
		if hops := r.check(); hops > 2.4 {
			t.Errorf("proximity %v: routes take %.2f hops", proximity, hops)
		}
	}
}

func TestQuietOverlayRoutesToClosestLivePeer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(2, 36).Draw(t, "peers")
		r := newRing(t, Config{
			Bits: rapid.IntRange(1, 5).Draw(t, "b"), Leaves: rapid.SampledFrom([]int{8, 16}).Draw(t, "L"),
			Proximity: rapid.Bool().Draw(t, "proximity"), KeepAlive: 5 * time.Second,
		}, nodetest.Options{
			Peers: size, Seed: rapid.Uint64().Draw(t, "seed"),
			Disorder: time.Duration(rapid.IntRange(0, 200).Draw(t, "disorder")) * time.Millisecond,
			// Peer 0 stays, since peers that never heard of each other cannot meet.
			Bootstrap: func(peer int) []int { return []int{peer - 1, peer / 2, 0}[:min(3*peer, 3)] },
		})
		r.Join(0)
		for i := range rapid.IntRange(1, size).Draw(t, "at once") - 1 {
			r.Launch(i + 1)
		}
		r.Run(time.Second)
		for range rapid.IntRange(0, 30).Draw(t, "events") {
			switch peer := rapid.IntRange(1, size-1).Draw(t, "peer"); {
			case r.Peer(peer) == nil:
				r.Launch(peer)
			case rapid.Bool().Draw(t, "crash"):
				r.Crash(peer)
			default:
				r.Leave(peer)
			}
			r.Run(rapid.SampledFrom([]time.Duration{0, 20 * time.Millisecond, 2 * time.Second}).Draw(t, "pause"))
		}
		r.Run(90 * time.Second)
		r.check()
	})
}

func TestRingsMergeAfterPartition(t *testing.T) {
	for seed, every := range []int{2, 3, 10, 60} {
		r := newRing(t, Config{Proximity: seed%2 == 0, KeepAlive: 10 * time.Second}, nodetest.Options{Peers: 60, Seed: uint64(seed)})
		r.joinInWaves()
		cutOff := make([]bool, r.size)
		for i := range cutOff {
			cutOff[i] = i%every == 0
		}
		r.Partition(cutOff)
		r.Run(5 * time.Minute)
		for _, a := range r.live() {
			for _, b := range r.at(a).Leaves() {
				if cutOff[nodetest.Index(a)] != cutOff[nodetest.Index(b)] {
					t.Fatalf("%v still lists %v across the partition", a, b)
				}
			}
		}
		r.Partition(nil)
		r.Run(30 * time.Second)
		r.check()
	}
}

func TestHalfThePeersCrashAtOnce(t *testing.T) {
	r := newRing(t, Config{Proximity: true, KeepAlive: 10 * time.Second}, nodetest.Options{Peers: 200, Seed: 2})
	r.joinInWaves()
	for i := 0; i < r.size; i += 2 {
		r.Crash(i)
	}
	r.Run(time.Minute)
	r.check()
}

func TestUnnoticedRestartIsReported(t *testing.T) {
	r := newRing(t, Config{}, nodetest.Options{Peers: 40})
	r.JoinAll()
	addr := nodetest.Addr(39)
	r.Crash(39)
	r.Join(39)
	r.check()
	for _, a := range r.at(addr).Leaves() {
		if got := r.at(a).arrivals[addr]; got != 2 {
			t.Errorf("%v saw the peer arrive %d times, want 2", a, got)
		}
	}
}

func TestProximityPicksNearerEntries(t *testing.T) {
	delay := func(a, b int) time.Duration {
		return time.Duration(1+max(a*37%100-b*37%100, b*37%100-a*37%100)) * time.Millisecond
	}
	mean := func(proximity bool) time.Duration {
		r := newRing(t, Config{Proximity: proximity}, nodetest.Options{Peers: 200, Delay: delay})
		r.joinInWaves()
		r.Run(time.Second)
		var sum, count time.Duration
		for i, a := range r.live() {
			for _, b := range r.at(a).Table() {
				sum, count = sum+delay(i, nodetest.Index(b)), count+1
			}
		}
		return sum / count
	}
	if near, random := mean(true), mean(false); near > random*8/10 {
		t.Errorf("entries are %v away with proximity and %v without", near, random)
	}
}

func TestNextHopDoesNotAllocate(t *testing.T) {
	r := newRing(t, Config{}, nodetest.Options{Peers: 100})
	r.joinInWaves()
	p, key := r.at(nodetest.Addr(0)), ID{}
	if n := testing.AllocsPerRun(1000, func() { key.Hi = mix(key.Hi); p.NextHop(key) }); n > 0 {
		t.Errorf("%v allocations a hop", n)
	}
}

func BenchmarkNextHop(b *testing.B) {
	r := newRing(b, Config{}, nodetest.Options{Peers: 1000})
	r.joinInWaves()
	p, key := r.at(nodetest.Addr(0)), ID{}
	for b.Loop() {
		key.Hi = mix(key.Hi)
		p.NextHop(key)
	}
}
