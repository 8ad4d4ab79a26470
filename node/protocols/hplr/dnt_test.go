package hplr

import (
	"fmt"
	"testing"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/nodetest"
)

// shortOfLinks counts the live peers with under four local neighbours or no
// remote one, and checks every distance against the truth.
func (b *bed) shortOfLinks() (short int) {
	for i := range b.peers {
		if b.Peer(i) == nil {
			continue
		}
		table := &b.peer(i).table
		for k, l := range table.contacts {
			if want := 2 * b.delay(i, nodetest.Index(l.addr)); l.distance != want || (want < table.threshold) != (k < table.locals) {
				b.t.Fatalf("peer %d has %v at place %d with %d locals; its distance is %v", i, l, k, table.locals, want)
			}
		}
		if len(table.local()) < 4 || len(table.remote()) < 1 {
			short++
		}
	}
	return short
}

func TestJoinFindsTheOwnSite(t *testing.T) {
	b := grow(t, newParams("ptrw"), nodetest.Options{Peers: 200, Seed: 1, Delay: sites(8), Connections: 128}, nil)
	b.wantOneOverlay()
	t.Logf("joined in %v, %d short", b.joined, b.shortOfLinks())
	if short := b.shortOfLinks(); short > 10 || b.joined > 30*time.Second {
		t.Errorf("after joins of %v, %d peers are short of links", b.joined, short)
	}
}

// Under 1% of these peers are within the threshold of any one.
func TestJoinFindsLocalPeersAmongMany(t *testing.T) {
	const peers = 2500
	b := grow(t, newParams("ptrw"), nodetest.Options{Peers: peers, Seed: 1, Delay: plane(peers)}, nil)
	b.wantOneOverlay()
	short, pings := b.shortOfLinks(), b.Sent("probe")/2/peers
	t.Logf("joined in %v, %d short, %.0f pings and %.1f requests a peer", b.joined, short, pings, b.Sent("candidate_request")/peers)
	// Blind sampling would take over 500 pings.
	if short > peers/10 || pings > 250 {
		t.Errorf("%d peers are short of links after %.0f pings each", short, pings)
	}
}

func TestPeersWithNobodyNearJoinAndFallQuiet(t *testing.T) {
	b := grow(t, newParams("ptrw"), nodetest.Options{Peers: 20, Seed: 1, Delay: sites(20)}, nil)
	b.Run(20 * time.Minute)
	b.wantOneOverlay()
	for i := range b.peers {
		if table := b.peer(i).table; len(table.remote()) < 5 || len(table.local()) > 0 {
			t.Errorf("peer %d has %d local and %d remote neighbours", i, len(table.local()), len(table.remote()))
		}
	}
	before := b.Sent("candidate_request")
	b.Run(90 * time.Minute)
	if searches := (b.Sent("candidate_request") - before) / 19 / 20; searches < 5 || searches > 12 {
		t.Errorf("a peer searched %.1f times in 90 refreshes, want about 10", searches)
	}
}

func TestLeavingIsNoticedAtOnce(t *testing.T) {
	b := grow(t, newParams("ptrw"), nodetest.Options{Peers: 40, Seed: 1, Delay: sites(4)}, nil)
	b.Leave(7)
	b.Run(100 * time.Millisecond)
	for i := range b.peers {
		if i != 7 && b.peer(i).table.has(nodetest.Addr(7)) {
			t.Errorf("peer %d still lists the peer that left", i)
		}
	}
}

func TestRecoveryAfterThirtyPercentCrash(t *testing.T) {
	eachVariant(t, func(t *testing.T, c *params) {
		const peers = 200
		owns := func(peer int) []string { return []string{fmt.Sprint("film ", peer%7)} }
		b := grow(t, c, nodetest.Options{Peers: peers, Seed: 2, Delay: sites(8), Connections: 128}, owns)
		order := nodetest.Rand(2, "victims").Perm(peers)
		answered := func() (n int) {
			var ids []node.QueryID
			for _, peer := range order[60:] {
				ids = append(ids, b.Ask(peer, fmt.Sprint("film ", (peer+3)%7), nil))
			}
			b.Run(30 * time.Second)
			for _, id := range ids {
				if r, done := b.Result(id); done && r.Outcome == node.OK {
					n++
				}
			}
			return n
		}
		for _, peer := range order[:60] {
			b.Crash(peer)
		}
		if n := answered(); n < 120 {
			t.Errorf("%d of 140 queries asked at the moment of the crash were answered", n)
		}
		b.Run(2 * time.Minute)
		b.wantOneOverlay()
		if n := answered(); n < 136 {
			t.Errorf("%d of 140 queries were answered after the repair", n)
		}
		if _, ok := b.peer(order[60]).overlay.(*dnt); ok {
			if short := b.shortOfLinks(); short > 3 {
				t.Errorf("%d peers are still short of links", short)
			}
		}
		for _, peer := range order[:60] {
			b.Launch(peer)
		}
		b.Run(2 * time.Minute)
		b.wantOneOverlay()
	})
}

func TestHealedPartitionMerges(t *testing.T) {
	b := grow(t, newParams("ptrw"), nodetest.Options{Peers: 80, Seed: 1, Delay: sites(4)}, nil)
	cutOff := make([]bool, 80)
	for i := range cutOff {
		cutOff[i] = i%4 < 2
	}
	b.Partition(cutOff)
	b.Run(3 * time.Minute)
	b.Partition(nil)
	b.Run(3 * time.Minute)
	b.wantOneOverlay()
}

func TestAnySizeJoins(t *testing.T) {
	eachVariant(t, func(t *testing.T, c *params) {
		for peers := 2; peers <= 9; peers++ {
			b := grow(t, c, nodetest.Options{Peers: peers, Seed: uint64(peers), Delay: sites(3)}, only(0, "film"))
			b.wantOneOverlay()
			if r := b.search(peers-1, "film"); r.Outcome != node.OK {
				t.Errorf("with %d peers the query ended as %+v", peers, r)
			}
		}
	})
}
