// Package simtest is the network under node/nodetest. The simulator's own tests
// use it directly, since they reach further in.
package simtest

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// T is the part of testing.T that rapid.T has too.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// SendTimeout is how long a message takes to come back undelivered.
const SendTimeout = 3 * time.Second

// Options describe a [Bed]. All but Peers may be left out.
type Options struct {
	Peers int
	Seed  uint64
	// Delay is one way. By default peers lie on a plane, 2 to 30 ms apart.
	Delay func(from, to int) time.Duration
	// Link is every peer's access link. A Queue of zero stands for the experiments' default.
	Link network.Link
	// Backbone, if set, has a router for each peer and then one for the origin.
	Backbone *network.Backbone
	// Connections bounds each pool. With zero there are no handshakes.
	Connections int
	// Disorder delays each message by up to so much more, out of order.
	Disorder time.Duration
	// Costs, unless nil, makes work take time.
	Costs func(peer int) simnet.Costs
	// Origin, if set, is 50 ms from every peer, and times out after 2 s.
	Origin  *origin.Site
	Content func(peer int) node.Message
	LocID   func(peer int) int
	// Bootstrap defaults to three random peers that are ready.
	Bootstrap func(peer int) []int
}

// A Bed is a network under test. Every message is encoded and decoded on its
// way, as between real peers.
type Bed struct {
	*simnet.Net
	// Results holds the first result of each finished query.
	Results map[node.QueryID]node.Result
	// Watch, if set, sees each message as it arrives.
	Watch func(from, to int, m node.Message)

	t      T
	opts   Options
	ready  []bool
	joins  int
	asked  node.QueryID
	totals map[string]float64
}

// New builds a bed in which every peer is down.
func New(t T, messages []node.Message, protocol node.Protocol, opts Options) *Bed {
	t.Helper()
	codec, err := wire.NewCodec(messages)
	if err != nil {
		t.Fatalf("%v", err)
	}
	b := &Bed{t: t, opts: opts, Results: map[node.QueryID]node.Result{}, ready: make([]bool, opts.Peers), totals: map[string]float64{}}
	b.Net, err = simnet.New(simnet.Config{
		Spec: spec(opts), Peers: opts.Peers, Seed: opts.Seed, Messages: messages, Protocol: protocol,
		Connections: opts.Connections, SendTimeout: SendTimeout, Disorder: opts.Disorder, Costs: opts.Costs,
		Origin: opts.Origin, OriginHost: opts.Peers, OriginTimeout: 2 * time.Second,
		Ready:    func(peer int) { b.ready[peer] = true },
		Extended: func(int, node.QueryID) {},
		Finished: func(_ int, id node.QueryID, r node.Result) { b.Results[id] = r },
		Deliver: func(from, to int, m node.Message) node.Message {
			encoded, err := codec.Append(nil, m)
			if err == nil {
				m, err = codec.Decode(encoded)
			}
			if err != nil {
				t.Fatalf("%v from %d to %d: %v", reflect.TypeOf(m), from, to, err)
			}
			if b.Watch != nil {
				b.Watch(from, to, m)
			}
			return m
		},
	})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return b
}

func spec(opts Options) network.Spec {
	hosts := make([]network.Host, opts.Peers+1)
	x, y := make([]float64, opts.Peers), make([]float64, opts.Peers)
	rng := seed.Rand(opts.Seed, "plane")
	opts.Link.Queue = cmp.Or(opts.Link.Queue, 256)
	for i := range opts.Peers {
		hosts[i].Link, x[i], y[i] = opts.Link, rng.Float64(), rng.Float64()
	}
	return network.Spec{Backbone: opts.Backbone, Hosts: hosts, Delay: func(from, to int) time.Duration {
		switch {
		case from == opts.Peers || to == opts.Peers:
			return 50 * time.Millisecond
		case opts.Delay != nil:
			return opts.Delay(from, to)
		}
		return time.Duration((2 + 20*math.Hypot(x[from]-x[to], y[from]-y[to])) * float64(time.Millisecond))
	}}
}

// Addr is a peer's address.
func Addr(peer int) node.Addr { return network.Default.Addr(peer) }

// Index undoes [Addr].
func Index(a node.Addr) int { return network.Default.Index(a, network.Default.Hosts()) }

// Run lets time pass.
func (b *Bed) Run(d time.Duration) {
	b.t.Helper()
	b.RunUntil(b.Now() + d)
	if err := b.Err(); err != nil {
		b.t.Fatalf("%v", err)
	}
}

func (b *Bed) await(done func() bool, what string) {
	b.t.Helper()
	for limit := b.Now() + 2*time.Minute; !done(); b.Run(10 * time.Millisecond) {
		if b.Now() > limit {
			b.t.Fatalf("%s after two minutes", what)
		}
	}
}

// Launch starts a peer that is down, and does not wait for it.
func (b *Bed) Launch(peer int) {
	var known []int
	if b.opts.Bootstrap != nil {
		known = b.opts.Bootstrap(peer)
	} else {
		b.joins++
		for _, i := range seed.Rand(b.opts.Seed, fmt.Sprint("join ", b.joins)).Perm(b.opts.Peers) {
			if b.IsReady(i) && len(known) < 3 {
				known = append(known, i)
			}
		}
	}
	var bootstrap []node.Addr
	for _, i := range known {
		bootstrap = append(bootstrap, Addr(i))
	}
	var content node.Message
	if b.opts.Content != nil {
		content = b.opts.Content(peer)
	}
	locID := 0
	if b.opts.LocID != nil {
		locID = b.opts.LocID(peer)
	}
	b.ready[peer] = false
	b.Start(peer, locID, bootstrap, content)
}

// IsReady says whether a peer is up and has joined.
func (b *Bed) IsReady(peer int) bool { return b.ready[peer] && b.Peer(peer) != nil }

// Join starts a peer that is down, and waits until it is ready.
func (b *Bed) Join(peer int) {
	b.t.Helper()
	b.Launch(peer)
	b.await(func() bool { return b.ready[peer] }, fmt.Sprintf("peer %d is not ready", peer))
}

// JoinAll joins, in turn, every peer that is down.
func (b *Bed) JoinAll() {
	b.t.Helper()
	for peer := range b.opts.Peers {
		if b.Peer(peer) == nil {
			b.Join(peer)
		}
	}
}

// Partition cuts the marked peers off from the others. Nil heals.
func (b *Bed) Partition(cutOff []bool) {
	sides := make([]int, b.opts.Peers)
	for peer, cut := range cutOff {
		if cut {
			sides[peer] = 1
		}
	}
	b.Net.Partition(sides)
}

// Ask gives a peer a query, and does not wait for it.
func (b *Bed) Ask(peer int, text string, data node.Message) node.QueryID {
	b.asked++
	b.Net.Ask(peer, node.Query{ID: b.asked, Text: text, Data: data})
	return b.asked
}

// Await waits until the protocol has finished a query.
func (b *Bed) Await(id node.QueryID) node.Result {
	b.t.Helper()
	b.await(func() bool { _, done := b.Results[id]; return done }, fmt.Sprintf("query %d hangs", id))
	return b.Results[id]
}

// Sum totals a counter over all peers and all time.
func (b *Bed) Sum(name string) float64 { return b.total("count " + name) }

// Sent totals the messages sent of a type, named in snake case, or "probe".
func (b *Bed) Sent(kind string) float64 { return b.total("sent " + kind) }

func (b *Bed) total(key string) float64 {
	for peer := range b.opts.Peers {
		report := b.Collect(peer, false)
		for _, c := range report.Counts {
			b.totals["count "+c.Name] += c.N
		}
		for _, c := range report.Sent {
			b.totals["sent "+c.Name] += c.N
		}
	}
	return b.totals[key]
}
