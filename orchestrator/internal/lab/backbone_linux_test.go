package lab

import (
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// onALine gives a network of routers in a row, with hosts on those named. Link 2i leads
// from router i to the next and link 2i+1 back, and both are as links[i].
func onALine(links []network.CoreLink, routerOf ...int32) network.Spec {
	var directed []network.CoreLink
	for i, l := range links {
		l.From, l.To = int32(i), int32(i+1)
		directed = append(directed, l)
		l.From, l.To = l.To, l.From
		directed = append(directed, l)
	}
	spec := network.Spec{Hosts: slices.Repeat([]network.Host{{AccessDelay: ms}}, len(routerOf)), Backbone: network.NewBackbone(directed, routerOf)}
	spec.Delay = func(from, to int) time.Duration {
		sum := 2 * ms
		for _, l := range spec.Backbone.AppendRoute(nil, from, to) {
			sum += directed[l].Delay
		}
		return sum
	}
	return spec
}

func TestEachCoreLinkCountsWhatCrossesIt(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		// Between the links that have a rate are more than netem's program follows in one run.
		links := slices.Repeat([]network.CoreLink{{Delay: ms}}, 45)
		for _, i := range []int{2, 3, 39} {
			links[i].Rate, links[i].Queue = 1e6, 10
		}
		r := newRigOf(t, engine, onALine(links, 0, 44, 20, 20, network.NoRouter))
		tries := uint64(0)
		r.takes("the whole line", 2*ms+44*ms+3*8*ms, 30*ms, func() time.Duration {
			tries++
			return r.transfer(0, 1, 1, 1000)
		})
		r.transfer(1, 2, 2, 100)
		r.transfer(2, 3, 1, 100)
		r.transfer(4, 0, 1, 100)
		r.transfer(0, 4, 1, 100)
		want := make([]network.LinkLoad, 2*len(links))
		for i := range 44 {
			if want[2*i].Bytes = 1000 * tries; i >= 20 {
				want[2*i+1].Bytes = 200
			}
		}
		if got := r.settled(tries + 5).Links; !slices.Equal(got, want) {
			t.Errorf("the loads are\n%v, want\n%v", got, want)
		}
	})
}

func TestFlowsShareACoreLinkAndItsQueue(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		// The second link takes 10 ms for a packet of 100 bytes, and holds 30.
		r := newRigOf(t, engine, onALine([]network.CoreLink{{Delay: ms}, {Delay: 5 * ms, Rate: 8e4, Queue: 29}}, 0, 1, 2, 2))
		sent := uint64(0)
		r.takes("two flows", 307*ms, 30*ms, func() time.Duration {
			start := time.Now()
			r.send(1, 3, 15, 100)
			r.send(0, 2, 15, 100)
			r.transfer(0, 1, 1, 100)
			r.transfer(2, 0, 1, 100)
			others := time.Since(start)
			r.receive(3, 15)
			r.receive(2, 15)
			if sent += 32; others > 150*ms {
				return time.Hour // they waited for the link, or the machine stalled
			}
			return time.Since(start)
		})
		before, start := r.settled(sent), time.Now()
		r.send(0, 2, 60, 100)
		most := 30 + uint64((time.Since(start)+100*ms)/(10*ms)) // each that leaves makes room
		s := r.settled(sent + 60)
		passed := s.Forwarded - before.Forwarded
		if passed < 30 || passed > most || s.Overflowed == 0 || s.Overflowed != 60-passed {
			t.Errorf("%d forwarded and %d overflowed, want 30 of each", passed, s.Overflowed)
		}
		want := before.Links
		want[0].Bytes += 60 * 100
		want[2] = network.LinkLoad{Bytes: want[2].Bytes + passed*100, Dropped: s.Overflowed}
		if !slices.Equal(s.Links, want) {
			t.Errorf("the loads are %v, want %v", s.Links, want)
		}
	})
}

func TestAnAccessLinkChanges(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r, sent := newRig(t, engine, make([]network.Host, 2), everywhere(ms)), uint64(0)
		burst := func(from, to int) func() time.Duration {
			return func() time.Duration { sent += 10; return r.transfer(from, to, 10, 100) }
		}
		must(t, r.SetLink(0, network.Link{Up: 8e4, Down: 16e4, Queue: 9}))
		r.takes("the new uplink", 101*ms, 25*ms, burst(0, 1))
		r.takes("the new downlink", 51*ms, 25*ms, burst(1, 0))

		// Packets that wait keep their order, and the drops so far stay asked for.
		r.send(0, 1, 40, 100)
		eventually(t, "the queue has overflowed", func() bool {
			s, err := r.Stats()
			must(t, err)
			return s.Overflowed > 0
		})
		must(t, r.SetLink(0, network.Link{}))
		sent += 40
		dropped := r.settled(sent).Overflowed
		if got := r.receive(1, 40-int(dropped)); !slices.IsSorted(got) {
			t.Errorf("out of order: %v", got)
		}
		r.takes("no limit again", ms, 25*ms, burst(0, 1))

		must(t, r.SetLink(1, network.Link{Loss: 1}))
		r.send(0, 1, 5, 100)
		if s := r.settled(sent + 5); s.Lost != 5 || s.Overflowed != dropped || s.Unintended != 0 {
			t.Errorf("%d lost, %d overflowed and %d unintended, want 5, %d and 0", s.Lost, s.Overflowed, s.Unintended, dropped)
		}
		if err := r.SetLink(1, network.Link{Up: 1}); err == nil {
			t.Error("a rate of 1 bit/s was taken")
		}
	})
}
