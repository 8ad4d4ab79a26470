package hon

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node/nodetest"
)

func small(variant string) *params {
	c := newParams(variant)
	c.Intervals, c.Objects, c.Clusters, c.Load = []int{6}, 40, 2, "uniform"
	return c
}

func TestConcurrentJoinersAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := small("hon")
		c.Features, c.Intervals = rapid.IntRange(1, 3).Draw(t, "features"), []int{3}
		c.Data, c.Objects, c.Radius = "uniform", 8, 1
		c.Ranges = 0.3
		b := grow(t, c, nodetest.Options{
			Peers: rapid.IntRange(2, 24).Draw(t, "peers"), Seed: rapid.Uint64().Draw(t, "seed"),
			Disorder: rapid.SampledFrom([]time.Duration{0, 40 * time.Millisecond}).Draw(t, "disorder"),
		}, rapid.SampledFrom([]float64{0.25, 1, 100}).Draw(t, "wave"))
		b.Run(3 * time.Second)
		b.wantAgreement()
		if sums := b.load(10); sums["recall"] != sums["answerable"] {
			t.Fatalf("recall is %v of %v", sums["recall"], sums["answerable"])
		}
	})
}

func TestRecallIsFullAsSoonAsAllHaveJoined(t *testing.T) {
	b := grow(t, small("hon"), nodetest.Options{Peers: 80, Seed: 1, Connections: 128}, 0.25)
	if got := b.recall(200); got != 1 {
		t.Errorf("recall is %v", got)
	}
	for _, i := range b.Live() {
		for _, c := range b.peer(i).cells {
			for face, links := range c.faces {
				other, inside := b.s.grid.beyond(c.id, face)
				if inside != (len(links) > 0) || inside && b.peer(nodetest.Index(links[0])).cell(other) == nil {
					t.Fatalf("peer %d has links %v through face %d of cell %d", i, links, face, c.id)
				}
			}
		}
	}
}

func TestRecovery(t *testing.T) {
	// The victims are 18 of the 60 peers, active ones first.
	victims := func(b *bed) (peers []int) {
		for id := cellID(0); len(peers) < 18; id++ {
			peer := int(id) - 36
			if peer < 0 {
				peer = b.activeIn(id)
			}
			if !slices.Contains(peers, peer) {
				peers = append(peers, peer)
			}
		}
		return peers
	}
	for name, test := range map[string]struct {
		upset  func(b *bed)
		during float64
	}{
		"crash": {func(b *bed) {
			for _, peer := range victims(b) {
				b.Crash(peer)
			}
		}, 0.95},
		"leave": {func(b *bed) {
			for _, peer := range victims(b) {
				b.Leave(peer)
				b.Run(200 * time.Millisecond)
			}
		}, 0.95},
		"unnoticed restart": {func(b *bed) {
			for _, peer := range victims(b) {
				b.Crash(peer)
				b.Join(peer)
			}
		}, 0.8},
		"healed partition": {func(b *bed) {
			side := make([]bool, b.peers)
			for _, peer := range victims(b) {
				side[peer] = true
			}
			b.Partition(side)
			b.load(300)
			b.Partition(nil)
		}, 0.6},
	} {
		t.Run(name, func(t *testing.T) {
			c := small("hon")
			b := grow(t, c, nodetest.Options{Peers: 60, Seed: 2}, 0.25)
			b.Run(2 * c.Settle)
			test.upset(b)
			if got := b.recall(300); !(got >= test.during) {
				t.Errorf("recall during the repair is %v, want at least %v", got, test.during)
			}
			b.Run(2 * c.Refresh)
			b.wantAgreement()
			if got := b.recall(200); got != 1 {
				t.Errorf("recall after the repair is %v", got)
			}
		})
	}
}

func TestAgreementAfterChurn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := small("hon-lru")
		c.Intervals, c.Objects, c.Refresh, c.KeepAlive = []int{3}, 6, 20*time.Second, 10*time.Second
		b := grow(t, c, nodetest.Options{Peers: 12, Seed: rapid.Uint64().Draw(t, "seed")}, 1)
		for range 12 {
			// Peer 0 stays, so that a joiner has someone to ask.
			switch peer := rapid.IntRange(1, b.peers-1).Draw(t, "peer"); {
			case b.Peer(peer) == nil:
				b.Launch(peer)
			case rapid.Bool().Draw(t, "crash"):
				b.Crash(peer)
			default:
				b.Leave(peer)
			}
			b.Run(rapid.SampledFrom([]time.Duration{20 * time.Millisecond, time.Second, 6 * time.Second}).Draw(t, "pause"))
		}
		b.Run(5 * c.Refresh)
		b.wantAgreement()
	})
}

func TestAQuietCellCostsOneMessageAMember(t *testing.T) {
	c := small("hon")
	b := grow(t, c, nodetest.Options{Peers: 40, Seed: 3}, 0.25)
	b.Run(c.Refresh)
	passive := 0.0
	for _, i := range b.Live() {
		for _, c := range b.peer(i).cells {
			passive += one(c.passive())
		}
	}
	rolls, renewals := b.Sent("roll"), b.Sent("renewal")
	b.Run(c.Refresh)
	if rolls, renewals = b.Sent("roll")-rolls, b.Sent("renewal")-renewals; rolls != 0 || renewals != passive {
		t.Errorf("%v passive members cost %v rolls and %v renewals", passive, rolls, renewals)
	}
}
