package transport

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/peerbed/peerbed/internal/dilation"
	"github.com/peerbed/peerbed/internal/network"
)

// converse counts the packets of each step of a conversation, on a network that
// is slower by k. The transports are told of the factor told.
func converse(t *testing.T, k, told dilation.Factor) (packets []int) {
	inWorld(t, func(t *testing.T, w *world) {
		w.delay = k.Wall(40 * ms)
		add := func() *peer {
			cfg := w.config(network.Default.Addr(len(w.peers)))
			cfg.Dilation, cfg.Undilated = told, func() { t.Error("quic-go's alarms were not found") }
			return w.start(cfg)
		}
		a, b, silent := add(), add(), add()
		silent.Close()
		step := func(do func()) {
			do()
			time.Sleep(k.Wall(time.Minute))
			packets = append(packets, len(w.sent(a))+len(w.sent(b)))
		}
		step(func() { a.send(b, 0, 99) })
		step(func() { // the ACK rides on a reply that comes within 25 ms
			a.send(b, 1, 99)
			time.Sleep(w.delay + k.Wall(20*ms))
			b.send(a, 2, 99)
		})
		step(func() { // two messages share an ACK, and a lone one's late ACK is waited for
			for range 20 {
				a.send(b, 3, 99)
				time.Sleep(k.Wall(20 * ms))
			}
			a.send(b, 4, 99)
		})
		step(func() { a.send(silent, 5, 99) })
	})
	return packets
}

func TestDilationAddsNoPackets(t *testing.T) {
	// quic-go skips a packet number at random, which draws more ACKs, so take the least of some tries.
	least := func(k, told dilation.Factor) []int {
		packets := converse(t, k, told)
		for range 5 {
			for i, n := range converse(t, k, told) {
				packets[i] = min(packets[i], n)
			}
		}
		return packets
	}
	want := least(1, 1)
	for _, k := range []dilation.Factor{1.5, 4, 16, 100} {
		// The first message may just catch the handshake's last packet, which saves it and an ACK.
		if got := least(k, k); got[0] > want[0]+2 || !slices.Equal(got[1:], want[1:]) {
			t.Errorf("at dilation %v the steps took %v packets, and %v without it", k, got, want)
		}
	}
	untold := least(8, 1)
	t.Logf("%v packets; %v on a slow network with quic-go's own timers", want, untold)
	for step := range 3 {
		if untold[step] <= want[step] {
			t.Errorf("step %d does not depend on quic-go's timers, and so tests nothing", step)
		}
	}
}

func TestOnlyFieldsOfTheRightTypeAreReached(t *testing.T) {
	type inner struct {
		alarm time.Duration
		count int32
	}
	in := &inner{}
	outer := reflect.ValueOf(&struct{ handler, none, copied any }{handler: in, copied: inner{}})
	if *pointer[int64](field(outer, "handler", "alarm")) = 7; in.alarm != 7 || in.count != 0 {
		t.Errorf("the alarm is %d, want 7", in.alarm)
	}
	for _, path := range [][]string{{"handler", "count"}, {"handler", "renamed"}, {"gone", "alarm"}, {"none", "alarm"}, {"copied", "alarm"}, {"handler", "alarm", "Time"}} {
		if pointer[int64](field(outer, path...)) != nil {
			t.Errorf("%v was taken for an int64", path)
		}
	}
}
