// Package nodetest runs a protocol in virtual time, for its tests.
//
// A [Net] is the network of the sim engine, with the test in the place of the
// experiment: it starts and crashes peers, asks queries and lets time pass. Every
// message is encoded and decoded on its way, as between real peers, and a peer
// that breaks a rule of [node.Env] fails the test. One seed always gives one run.
//
// [Net.Play] reads the steps from a scenario file, which also holds the trace that
// they must give.
package nodetest

import (
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/tests/simtest"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/cache"
)

// T is the part of [testing.T] that property-testing libraries have too.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// SendTimeout is how long a message takes to come back undelivered.
const SendTimeout = simtest.SendTimeout

// Options describe a [Net]. All but Peers may be left out.
type Options struct {
	Peers int
	Seed  uint64
	// Delay is one way. By default peers lie on a plane, 2 to 30 ms apart.
	Delay func(from, to int) time.Duration
	// Up and Down are every peer's rates, in bits a second. Zero is unlimited.
	Up, Down float64
	// Queue is how many packets may wait at a link that has a rate. Zero is 256.
	Queue int
	// Connections bounds each peer's pool. With zero there are no handshakes.
	Connections int
	// Disorder delays each message by up to so much more, out of order.
	Disorder time.Duration
	// Content and LocID give what a peer starts with: by default nil and 0.
	Content func(peer int) node.Message
	LocID   func(peer int) int
	// Bootstrap defaults to three random peers that are ready.
	Bootstrap func(peer int) []int

	// CacheSize and Policy are each peer's under [NewFetch]: by default 1 MB and LRU.
	CacheSize int64
	Policy    cache.NewPolicy[string]
}

// An Origin is the server behind the peers. It is 50 ms from each, and a request
// to it times out after 2 s.
type Origin struct {
	// Size is an answer's length in bytes, except under [NewFetch]. Zero is 100.
	Size int
	// Think is how long a request takes.
	Think time.Duration
	// Errors is the share of requests that fail.
	Errors float64
	// Down refuses every connection.
	Down bool
}

// A Net is a network under test. Its peers count from 0.
type Net struct {
	// Watch, if set, sees each message from one peer to another as it arrives.
	Watch func(from, to int, m node.Message)

	t     T
	peers int
	bed   *simtest.Bed
	site  origin.Site
	codec *wire.Codec
	names map[int]string
	// task is nil, except under the fetch task.
	task *fetchTask
	// play is nil, except during Play.
	play *playback
}

// New builds a network for a variant's own task, such as family.New("tlc") gives.
// Every peer is down.
func New(t T, family node.Family, variant node.Protocol, opts Options) *Net {
	t.Helper()
	return build(t, family, variant, opts, opts.Peers)
}

// build takes the number of hosts apart, since a server is one too.
func build(t T, family node.Family, variant node.Protocol, opts Options, hosts int) *Net {
	t.Helper()
	if opts.Peers < 1 {
		t.Fatalf("nodetest: Options.Peers is %d; a network needs at least 1", opts.Peers)
	}
	n := &Net{t: t, peers: opts.Peers, names: map[int]string{}}
	n.SetOrigin(Origin{})
	bed := simtest.Options{
		Peers: hosts, Seed: opts.Seed, Delay: opts.Delay, Connections: opts.Connections, Disorder: opts.Disorder,
		Content: opts.Content, LocID: opts.LocID, Bootstrap: opts.Bootstrap,
		Link: network.Link{Up: opts.Up, Down: opts.Down, Queue: opts.Queue},
	}
	if family.Origin {
		bed.Origin = &n.site
	}
	n.bed = simtest.New(t, wire.Types(&family), variant, bed)
	n.codec, _ = wire.NewCodec(wire.Types(&family)) // the bed has checked the types
	n.bed.Watch = func(from, to int, m node.Message) {
		n.trace(from, to, m)
		if n.Watch != nil {
			n.Watch(from, to, m)
		}
	}
	return n
}

// Addr is a peer's address.
func Addr(peer int) node.Addr { return simtest.Addr(peer) }

// Index is the peer at an address.
func Index(a node.Addr) int { return simtest.Index(a) }

// SetOrigin changes the origin, from now on.
func (n *Net) SetOrigin(o Origin) {
	if o.Size == 0 {
		o.Size = 100
	}
	n.site = origin.Site{Size: o.Size, Think: o.Think, Errors: o.Errors, Down: o.Down, Chunks: n.site.Chunks}
}

// Now is the time on the peers' clock.
func (n *Net) Now() time.Duration { return n.bed.Now() }

// Run lets time pass.
func (n *Net) Run(d time.Duration) {
	n.t.Helper()
	n.bed.Run(d)
}

// At calls f when the clock reads at, during a later Run or wait.
func (n *Net) At(at time.Duration, f func()) { n.bed.At(at, f) }

// Peers is the number of peers, up or down.
func (n *Net) Peers() int { return n.peers }

// Peer is what the variant made for a peer, or nil while the peer is down.
func (n *Net) Peer(peer int) node.Peer {
	p := n.bed.Peer(peer)
	if p != nil && n.task != nil {
		return n.task.peers[Addr(peer)]
	}
	return p
}

// Live lists the peers that are up.
func (n *Net) Live() (peers []int) {
	for peer := range n.peers {
		if n.bed.Peer(peer) != nil {
			peers = append(peers, peer)
		}
	}
	return peers
}

// IsReady says whether a peer is up and has called [node.Env.Ready].
func (n *Net) IsReady(peer int) bool { return n.bed.IsReady(peer) }

// Launch starts a peer that is down, and does not wait for it.
func (n *Net) Launch(peer int) { n.bed.Launch(peer) }

// Join starts a peer that is down, and waits until it is ready.
func (n *Net) Join(peer int) {
	n.t.Helper()
	n.bed.Join(peer)
}

// JoinAll joins, in turn, every peer that is down.
func (n *Net) JoinAll() {
	n.t.Helper()
	n.bed.JoinAll()
}

// JoinInWaves joins the peers of a new network several at a time. Each wave is
// a share of those before it; in an experiment that is a quarter.
func (n *Net) JoinInWaves(share float64) {
	n.t.Helper()
	for joined := 0; joined < n.peers; {
		end := min(joined+max(int(share*float64(joined)), 1), n.peers)
		for peer := joined; peer < end; peer++ {
			n.Launch(peer)
		}
		for limit := n.Now() + 30*time.Second; joined < end; joined++ {
			for !n.IsReady(joined) {
				if n.Run(5 * time.Millisecond); n.Now() > limit {
					n.t.Fatalf("peer %d is not ready after 30 s", joined)
				}
			}
		}
	}
}

// Crash stops a peer without telling it.
func (n *Net) Crash(peer int) { n.bed.Crash(peer) }

// Leave stops a peer in good order, with [node.Peer.Stop].
func (n *Net) Leave(peer int) { n.bed.Leave(peer) }

// Partition cuts the marked peers off from the others. Nil heals.
func (n *Net) Partition(cutOff []bool) { n.bed.Partition(cutOff) }

// Ask gives a peer a query of the variant's own task, and does not wait for it.
func (n *Net) Ask(peer int, text string, data node.Message) node.QueryID {
	n.t.Helper()
	if n.task != nil {
		n.t.Fatalf("nodetest: under the fetch task, call Fetch and not Ask")
	}
	return n.ask(peer, text, data)
}

func (n *Net) ask(peer int, text string, data node.Message) node.QueryID {
	n.t.Helper()
	if n.bed.Peer(peer) == nil {
		n.t.Fatalf("nodetest: peer %d is down, so it cannot be asked for %q", peer, text)
	}
	return n.bed.Ask(peer, text, data)
}

// Result is what a query ended with, if it has ended.
func (n *Net) Result(id node.QueryID) (r node.Result, ended bool) {
	n.t.Helper()
	r, ended = n.bed.Results[id]
	return n.judged(id, r), ended
}

// Await waits until a query has ended, and fails the test after two minutes.
func (n *Net) Await(id node.QueryID) node.Result {
	n.t.Helper()
	return n.judged(id, n.bed.Await(id))
}

// Verify says whether an [node.Answer.Tag] is the origin's for a key.
func (n *Net) Verify(key, tag string) bool {
	right, _ := n.site.Verify(key, tag, 0)
	return right
}

// Sum totals a counter of [node.Env.Count] over all peers and all time. Peerbed
// itself counts "origin_requests" and "origin_bytes".
func (n *Net) Sum(name string) float64 { return n.bed.Sum(name) }

// Sent totals the messages sent of a type, named in snake case, or "probe".
func (n *Net) Sent(kind string) float64 { return n.bed.Sent(kind) }
