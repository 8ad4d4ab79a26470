package hplr

import (
	"math"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/bloom"
	"github.com/peerbed/peerbed/node/nodetest"
)

// A layout gives the one-way delay between two peers.
type layout func(from, to int) time.Duration

// sites puts peer i in site i%n. A round trip is 9 to 11 ms within a site, and
// at least 28 ms between two.
func sites(n int) layout {
	return func(from, to int) time.Duration {
		d := 4500*time.Microsecond + time.Duration((from+to)%100)*10*time.Microsecond
		apart := from%n - to%n
		return d + time.Duration(max(apart, -apart))*10*time.Millisecond
	}
}

// plane spreads peers evenly. With the default threshold, those within a
// twentieth of its side are local, as in the paper.
func plane(peers int) layout {
	rng := nodetest.Rand(1, "test plane")
	x, y := make([]float64, peers), make([]float64, peers)
	for i := range x {
		x[i], y[i] = rng.Float64(), rng.Float64()
	}
	return func(from, to int) time.Duration {
		return 4*time.Millisecond + time.Duration(math.Hypot(x[from]-x[to], y[from]-y[to])*float64(50*time.Millisecond))
	}
}

type bed struct {
	*nodetest.Net
	t     nodetest.T
	peers int
	delay layout
	// joined is how long the joins took.
	joined time.Duration
}

// grow joins peers in waves, as a run does. owns may be nil.
func grow(t nodetest.T, c *params, opts nodetest.Options, owns func(peer int) []string) *bed {
	t.Helper()
	if opts.Content == nil {
		opts.Content = func(peer int) node.Message {
			h := holdings{NetworkSize: opts.Peers}
			if owns != nil {
				for _, title := range owns(peer) {
					h.Owned = append(h.Owned, bloom.KeyOf(title))
				}
			}
			return h
		}
	}
	b := &bed{Net: nodetest.New(t, Family(), c, opts), t: t, peers: opts.Peers, delay: opts.Delay}
	b.JoinInWaves(0.25)
	b.joined = b.Now()
	b.Run(5 * time.Second)
	return b
}

func (b *bed) peer(i int) *peer { return b.Peer(i).(*peer) }

// search runs one query until all its branches have ended.
func (b *bed) search(peer int, title string) node.Result {
	b.t.Helper()
	r := b.Await(b.Ask(peer, title, nil))
	b.Run(10 * time.Second)
	return r
}

// cachers lists the peers that have a copy of "film".
func (b *bed) cachers() []int {
	var peers []int
	for i := range b.peers {
		if _, ok := b.peer(i).store.cached.Peek(bloom.KeyOf("film")); ok {
			peers = append(peers, i)
		}
	}
	return peers
}

// wantOneOverlay checks that the live peers' tables agree and hold them together.
func (b *bed) wantOneOverlay() {
	b.t.Helper()
	seen := map[int]bool{}
	var visit func(int)
	visit = func(i int) {
		seen[i] = true
		for _, l := range b.peer(i).table.contacts {
			j := nodetest.Index(l.addr)
			if b.Peer(j) == nil || !b.peer(j).table.has(nodetest.Addr(i)) {
				b.t.Fatalf("peer %d lists %d, which is down or does not list it", i, j)
			}
			if !seen[j] {
				visit(j)
			}
		}
	}
	for i := range b.peers {
		if b.Peer(i) != nil && !seen[i] {
			if len(seen) > 0 {
				b.t.Fatalf("peer %d is cut off from %d others", i, len(seen))
			}
			visit(i)
		}
	}
}

func only(owner int, title string) func(int) []string {
	return func(peer int) []string {
		if peer == owner {
			return []string{title}
		}
		return nil
	}
}

func eachVariant(t *testing.T, test func(t *testing.T, c *params)) {
	for _, name := range Family().Variants {
		t.Run(name, func(t *testing.T) { test(t, newParams(name)) })
	}
}
