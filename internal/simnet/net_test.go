package simnet_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/tests/simtest"
	"github.com/peerbed/peerbed/node"
)

const ms = time.Millisecond

type parcel struct {
	N    int
	Body []byte
}

type delivery struct {
	at time.Duration
	n  int
}

// A mailbox is a peer that only keeps what it hears.
type mailbox struct {
	node.Env
	got, returned []delivery
}

func (m *mailbox) Start()           { m.Ready() }
func (m *mailbox) Query(node.Query) {}
func (m *mailbox) Stop()            {}

func (m *mailbox) Receive(_ node.Addr, p node.Message) {
	m.got = append(m.got, delivery{m.Now(), p.(parcel).N})
}

func (m *mailbox) Undeliverable(_ node.Addr, p node.Message) {
	m.returned = append(m.returned, delivery{m.Now(), p.(parcel).N})
}

func (m *mailbox) post(to, n, size int) { m.Send(simtest.Addr(to), parcel{n, make([]byte, size)}) }

type mail struct{ node.Protocol }

func (mail) NewPeer(env node.Env, _ node.Message) node.Peer { return &mailbox{Env: env} }

// bed has 10 ms towards a higher peer, and 20 ms back.
func bed(t simtest.T, opts simtest.Options) (*simtest.Bed, []*mailbox) {
	opts.Delay = func(from, to int) time.Duration {
		if from < to {
			return 10 * ms
		}
		return 20 * ms
	}
	b := simtest.New(t, []node.Message{parcel{}}, mail{}, opts)
	b.JoinAll()
	var boxes []*mailbox
	for i := range opts.Peers {
		boxes = append(boxes, b.Peer(i).(*mailbox))
	}
	return b, boxes
}

func TestHandshakesFollowThePool(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 4, Connections: 2})
	// The third connection evicts the least recently used, which is to 2.
	for i, c := range []struct {
		to   int
		want time.Duration
	}{{1, 40 * ms}, {1, 10 * ms}, {2, 40 * ms}, {1, 10 * ms}, {3, 40 * ms}, {1, 10 * ms}, {2, 40 * ms}} {
		sent := b.Now()
		box[0].post(c.to, i, 10)
		b.Run(time.Second)
		if got := box[c.to].got; got[len(got)-1] != (delivery{sent + c.want, i}) {
			t.Errorf("message %d took %v, want %v", i, got[len(got)-1].at-sent, c.want)
		}
	}
	if got := b.Collect(0, false).Handshakes; got != 4 {
		t.Errorf("%d handshakes, want 4", got)
	}
}

func TestTheSlowerLinkSetsTheRate(t *testing.T) {
	for _, link := range []network.Link{{Up: 1e6, Down: 50e6}, {Up: 50e6, Down: 1e6}} {
		b, box := bed(t, simtest.Options{Peers: 2, Link: link})
		for i := range 10 {
			box[0].post(1, i, 12_500)
		}
		b.Run(5 * time.Second)
		wire := float64(b.Usage(0).TxBytes)
		if took, want := (box[1].got[9].at - 10*ms).Seconds(), 8*wire/1e6; math.Abs(took-want) > 0.01*want || wire < 125_000 || wire > 135_000 {
			t.Errorf("%+v: %v bytes took %v s, want %v", link, wire, took, want)
		}
	}
}

func TestSendersShareADownlink(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 5, Link: network.Link{Down: 1e6}})
	for from := range 4 {
		box[from].post(4, from, 12_500)
	}
	b.Run(time.Second)
	if last := box[4].got[3].at; last < 410*ms || last > 450*ms {
		t.Errorf("four messages of 0.1 s each ended at %v", last)
	}
}

func TestLossIsDelay(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 2, Link: network.Link{Loss: 0.05}})
	const n = 2000
	late := 0.0
	for i := range n {
		sent := b.Now()
		box[0].post(1, i, 10)
		b.Run(5 * time.Second)
		if took := box[1].got[i].at - sent; took >= 40*ms {
			late++
		} else if took != 10*ms {
			t.Fatalf("a message took %v: neither its delay, nor a round trip more", took)
		}
	}
	if p := 1 - 0.95*0.95; math.Abs(late-n*p) > 4*math.Sqrt(n*p*(1-p)) {
		t.Errorf("%v of %d were late", late, n)
	}
}

func TestOrderIsKeptAndNothingIsEarly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b, box := bed(t, simtest.Options{
			Peers: 2, Connections: 1, Seed: rapid.Uint64().Draw(t, "seed"),
			Link: network.Link{Up: 10e6, Down: rapid.SampledFrom([]float64{0, 2e6, 50e6}).Draw(t, "down"), Jitter: 5 * ms, Loss: 0.01},
		})
		var sent []time.Duration
		for i, size := range rapid.SliceOfN(rapid.IntRange(0, 20_000), 1, 20).Draw(t, "sizes") {
			sent = append(sent, b.Now())
			box[0].post(1, i, size)
			b.Run(time.Duration(rapid.IntRange(0, 20).Draw(t, "gap")) * ms)
		}
		b.Run(time.Minute)
		if len(box[1].got) != len(sent) {
			t.Fatalf("%d of %d arrived", len(box[1].got), len(sent))
		}
		for i, d := range box[1].got {
			if d.n != i || d.at < sent[i]+10*ms {
				t.Fatalf("sent at %v, got %v", sent, box[1].got)
			}
		}
	})
}

func TestWhatCannotArriveComesBack(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 4})
	box[0].post(1, 1, 0) // under way when its receiver crashes
	b.Crash(1)
	b.Partition([]bool{false, false, true, false})
	box[0].post(2, 2, 0)
	box[0].post(99, 3, 0)
	box[0].post(3, 4, 0)
	probed := 0
	box[0].Probe(simtest.Addr(2), func(_ time.Duration, ok bool) {
		if probed++; ok {
			t.Error("a probe crossed a partition")
		}
	})
	box[0].Probe(simtest.Addr(3), func(rtt time.Duration, ok bool) {
		if probed++; !ok || rtt != 30*ms {
			t.Errorf("the RTT is %v, %v", rtt, ok)
		}
	})
	box[3].After(time.Second, func() { t.Error("a timer outlived its peer") })
	b.Run(500 * ms)
	b.Crash(3)
	b.Run(time.Minute)
	slices.SortFunc(box[0].returned, func(a, b delivery) int { return a.n - b.n })
	if want := []delivery{{3 * time.Second, 1}, {3 * time.Second, 2}, {3 * time.Second, 3}}; !slices.Equal(box[0].returned, want) || len(box[3].got) != 1 || probed != 2 {
		t.Errorf("came back: %v; arrived: %v; probes ended: %d", box[0].returned, box[3].got, probed)
	}
}

func TestUnlistedMessageStopsTheRun(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 2})
	box[1].Send(simtest.Addr(0), delivery{})
	if err := b.Err(); err == nil || err.Error() != "peer 1: Env.Send: type simnet_test.delivery is not in the family's Messages or Payloads" {
		t.Errorf("got %v", err)
	}
}

// The figures are those of "Packets on the wire" in docs/peer.md, cut off at the send timeout.
func TestMessagesForASilentPeerShareItsDials(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 2, Connections: 8})
	b.Crash(1)
	for i := range 100 {
		box[0].post(1, i, 10)
	}
	b.Run(time.Minute)
	if got := b.Usage(0); got.TxPackets != 7 || got.TxBytes != 7*1308 || len(box[0].returned) != 100 {
		t.Errorf("%d messages came back, after %+v", len(box[0].returned), got)
	}
}

func TestOnlyALeavingPeerSendsWhatItHadQueued(t *testing.T) {
	b, box := bed(t, simtest.Options{Peers: 3, Link: network.Link{Up: 1e6}})
	for i := range 10 { // a tenth of a second each
		box[0].post(2, i, 12_000)
		box[1].post(2, 100+i, 12_000)
	}
	b.Run(250 * ms)
	b.Crash(0)
	b.Leave(1)
	b.Run(time.Minute)
	crashed, left := b.Usage(0), b.Usage(1)
	if len(box[2].got) != 12 || crashed.TxBytes != 31_250 || crashed.Up != 250*ms || left.Up < time.Second || left.Up > 1100*ms {
		t.Errorf("got %v\nthe crashed peer: %+v\nthe other: %+v", box[2].got, crashed, left)
	}
}
