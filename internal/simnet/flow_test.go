package simnet_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/origin"
	"github.com/peerbed/peerbed/internal/tests/simtest"
	"github.com/peerbed/peerbed/node"
)

// row has three routers in a row. Links 0 and 1 lead up, and 2 and 3 back down.
func row(rate float64, queue int, routerOf ...int32) *network.Backbone {
	var links []network.CoreLink
	for _, ends := range [][2]int32{{0, 1}, {1, 2}, {2, 1}, {1, 0}} {
		links = append(links, network.CoreLink{From: ends[0], To: ends[1], Delay: 4 * ms, Rate: rate, Queue: queue})
	}
	return network.NewBackbone(links, append(routerOf, network.NoRouter))
}

func TestFlowsShareACoreLinkAndLeaveOthersAlone(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 6, Backbone: row(8e6, 64, 0, 0, 1, 2, 2, 2), Link: network.Link{Up: 50e6, Down: 50e6}})
	box[4].post(5, 0, 1e6)
	box[0].post(2, 0, 2e6)
	box[1].post(3, 0, 2e6)
	b.Run(time.Minute)
	first, second := box[2].got[0].at.Seconds(), box[3].got[0].at.Seconds()
	if last := max(first, second); last < 4.17 || last > 4.5 || min(first, second) < 2.8 {
		t.Errorf("4.17 MB of packets took %v and %v s over one link of 1 MB/s", first, second)
	}
	if apart := box[5].got[0].at; apart > 250*ms {
		t.Errorf("a flow that avoids the link took %v", apart)
	}
	if loads := b.LinkLoads(); loads[0].Dropped == 0 || loads[1].Dropped > 0 || loads[1].Bytes != b.Usage(3).RxBytes {
		t.Errorf("the loads are %v, and the far peer got %d bytes", loads, b.Usage(3).RxBytes)
	}
}

func TestLinkLoadsAreThePeersBytesWithAndWithoutRates(t *testing.T) {
	for _, rate := range []float64{0, 1e9} {
		b, box := bed(t, simtest.Options{Peers: 3, Connections: 8, Backbone: row(rate, 1000, 0, 1, 2)})
		box[0].post(1, 0, 100)
		box[0].post(2, 0, 100_000)
		b.Run(time.Minute)
		near, far := b.Usage(1), b.Usage(2)
		want := []network.LinkLoad{{Bytes: near.RxBytes + far.RxBytes}, {Bytes: far.RxBytes}, {Bytes: far.TxBytes}, {Bytes: near.TxBytes + far.TxBytes}}
		if got := b.LinkLoads(); !slices.Equal(got, want) || far.RxBytes < 100_000 {
			t.Errorf("at %v bit/s the loads are %v, want %v", rate, got, want)
		}
	}
}

func TestASmallMessageSharesTheUplinkWithALargeOne(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 3, Link: network.Link{Up: 10e6}})
	box[0].post(1, 0, 5e6)
	b.Run(time.Second)
	box[0].post(2, 0, 100)
	b.Run(time.Minute)
	if small, large := box[2].got[0].at, box[1].got[0].at; small > 1300*ms || large < 4*time.Second {
		t.Errorf("the small message came at %v, and the large one at %v", small, large)
	}
}

func TestAFlowFollowsAChangeOfItsLink(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 2, Link: network.Link{Up: 8e6, Queue: 32}})
	box[0].post(1, 0, 2e6)
	b.Run(time.Second)
	b.SetLink(0, network.Link{Up: 2e6, Queue: 32})
	before := b.Usage(0).TxBytes
	b.Run(2 * time.Second)
	if rate := float64(b.Usage(0).TxBytes-before) * 8 / 2; math.Abs(rate/2e6-1) > 0.02 {
		t.Errorf("it sent %v bit/s", rate)
	}
}

func TestTheOriginBeginsWithSlowStart(t *testing.T) {
	// A round trip is 100 ms. The handshake takes one, and windows have 10, 20 and 40 segments.
	for size, want := range map[int][3]time.Duration{10_000: {200, 100, 100}, 20_000: {300, 100, 200}, 100_000: {400, 200, 300}} {
		b, box := bed(t, simtest.Options{Peers: 1, Origin: &origin.Site{Size: size}})
		// The window lasts for a fetch that follows at once, but not over a pause.
		for i, pause := range []time.Duration{0, 0, time.Minute} {
			b.Run(pause)
			began, took := b.Now(), time.Duration(0)
			box[0].Fetch("key", func(node.Answer, error) { took = b.Now() - began })
			for took == 0 {
				b.Run(ms)
			}
			if took > want[i]*ms || i != 1 && took != want[i]*ms {
				t.Errorf("fetch %d of %d bytes took %v, want %v", i, size, took, want[i]*ms)
			}
		}
	}
}

func TestEveryMessageArrivesOnceOrComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.SampledFrom([]float64{0, 200e3, 5e6})
		queue := rapid.SampledFrom([]int{1, 8, 256})
		link := rapid.Custom(func(t *rapid.T) network.Link {
			return network.Link{
				Up: rate.Draw(t, "up"), Down: rate.Draw(t, "down"), Queue: queue.Draw(t, "queue"),
				Jitter: time.Duration(rapid.IntRange(0, 1).Draw(t, "jitter")) * 20 * ms, Loss: rapid.SampledFrom([]float64{0, 0.02, 0.3}).Draw(t, "loss"),
			}
		})
		b, box := bed(t, simtest.Options{
			Peers: 4, Connections: 2, Seed: rapid.Uint64().Draw(t, "seed"), Link: link.Draw(t, "link"),
			Backbone: row(rate.Draw(t, "core"), queue.Draw(t, "core queue"), 0, 0, 1, 2), Origin: &origin.Site{Size: 50_000},
		})
		sent, fetches := 0, 0
		for range rapid.IntRange(1, 25).Draw(t, "steps") {
			from := rapid.IntRange(0, 3).Draw(t, "from")
			switch to := rapid.IntRange(0, 5).Draw(t, "to"); to {
			case from:
				fetches++
				box[from].Fetch("key", func(node.Answer, error) { fetches-- })
			case 4:
				b.SetLink(from, link.Draw(t, "change"))
			case 5:
				b.Partition([]bool{rapid.Bool().Draw(t, "cut")})
			default:
				box[from].post(to, sent, rapid.SampledFrom([]int{0, 3000, 12_000, 200_000}).Draw(t, "size"))
				sent++
			}
			b.Run(time.Duration(rapid.SampledFrom([]int{0, 5, 300}).Draw(t, "gap")) * ms)
		}
		b.Run(time.Hour)
		got, returned := make([]int, sent), make([]int, sent)
		for _, m := range box {
			for _, d := range m.got {
				got[d.n]++
			}
			for _, d := range m.returned {
				returned[d.n]++
			}
		}
		for n := range sent {
			if got[n] > 1 || returned[n] > 1 || got[n]+returned[n] == 0 {
				t.Fatalf("message %d arrived %d times and came back %d times", n, got[n], returned[n])
			}
		}
		if fetches != 0 {
			t.Fatalf("%d more fetches began than ended", fetches)
		}
	})
}

func TestAFlowOutlastsAShortPartitionAndARestart(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 3, Connections: 8, Link: network.Link{Up: 2e6, Queue: 32}})
	box[0].post(1, 1, 200_000)
	box[0].post(2, 2, 200_000)
	b.Run(300 * ms)
	b.Partition([]bool{false, true})
	b.Crash(2)
	b.Run(500 * ms)
	b.Partition(nil)
	b.Join(2)
	b.Run(time.Minute)
	if restarted := b.Peer(2).(*mailbox); len(box[1].got) != 1 || len(restarted.got) != 1 || len(box[0].returned) > 0 {
		t.Errorf("they got %v and %v, and %v came back", box[1].got, restarted.got, box[0].returned)
	}
}
