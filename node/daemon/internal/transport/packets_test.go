package transport

import (
	"runtime"
	"testing"
	"time"
)

// TestPackets counts what each step puts on the wire, in IP bytes. The
// constants in internal/simnet/quic.go come from its log, so a change here
// calls for one there.
func TestPackets(t *testing.T) {
	// As in a peer. With more threads, quic-go may send "bye" before the stream's
	// close can join it in one packet.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	inWorld(t, func(t *testing.T, w *world) {
		w.connections = 1
		a, b, c := w.add(), w.add(), w.add()
		step := func(name string, do func(), fromA, fromB traffic) {
			do()
			time.Sleep(time.Minute)
			for i, want := range []traffic{fromA, fromB} {
				sizes := w.sent(w.peers[i])
				got := traffic{packets: len(sizes)}
				for _, size := range sizes {
					got.bytes += size
				}
				t.Logf("%-20s %c sent %2d packets, %5d bytes: %v", name, 'a'+i, got.packets, got.bytes, sizes)
				// quic-go skips a packet number at random, which draws one more ACK.
				if got.packets < want.packets || got.packets > want.packets+1 || got.bytes < want.bytes-10 || got.bytes > want.bytes+80 {
					t.Errorf("%s: %c sent %v, want about %v", name, 'a'+i, got, want)
				}
			}
		}
		step("handshake and 99 B", func() { a.send(b, 0, 99) }, traffic{4, 2849}, traffic{3, 1533})
		step("99 B", func() { a.send(b, 0, 99) }, traffic{1, 155}, traffic{1, 57})
		step("10 kB", func() { a.send(b, 0, 10_000) }, traffic{8, 10442}, traffic{4, 224})
		step("99 B and a reply", func() {
			a.send(b, 0, 99)
			time.Sleep(w.delay + ms)
			b.send(a, 0, 99)
		}, traffic{2, 212}, traffic{1, 159})
		step("close", func() {
			a.mu.Lock()
			defer a.mu.Unlock()
			a.current[b.cfg.Addr].retire()
		}, traffic{2, 111}, traffic{1, 62})
		a.send(c, 0, 99)
		time.Sleep(time.Minute)
		c.Close()
		w.sent(a)
		step("silent, connected", func() { a.send(c, 0, 99) }, traffic{14, 2069}, traffic{0, 0})
		step("silent, dialling", func() { a.send(c, 0, 99) }, traffic{9, 11772}, traffic{0, 0})
	})
}

type traffic struct{ packets, bytes int }
