package lab

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"testing"
	"time"

	psnet "github.com/shirou/gopsutil/v3/net"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
)

// ends gives two hosts, with the link under test on the sender or the receiver.
func ends(l network.Link) map[string][]network.Host {
	up, down := l, l
	up.Down, down.Up = 0, 0
	return map[string][]network.Host{"up": {{Link: up}, {}}, "down": {{}, {Link: down}}}
}

func TestEachPairAndDirectionHasItsOwnDelay(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		delays := [3][3]time.Duration{{0, 3 * ms, 25 * ms}, {70 * ms, 0, 0}, {47 * ms, 92*ms + 345678, 0}}
		r := newRig(t, engine, make([]network.Host, 3), func(from, to int) time.Duration { return delays[from][to] })
		for from, row := range delays {
			for to, want := range row {
				if from != to {
					r.takes(fmt.Sprintf("%d to %d", from, to), want, 15*ms, func() time.Duration { return r.transfer(from, to, 1, 100) })
				}
			}
		}
	})
}

func TestFirstPacketTakesTheSetDelay(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r, next := newRig(t, engine, make([]network.Host, 20), everywhere(60*ms)), 0
		r.takes("a first packet", 60*ms, 30*ms, func() time.Duration {
			next += 2
			return r.transfer(next-1, next-2, 1, 100)
		})
	})
}

func TestSlowPairDoesNotHoldUpFastPair(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, make([]network.Host, 3), func(_, to int) time.Duration { return []time.Duration{0, 5 * ms, 600 * ms}[to] })
		r.takes("the fast pair", 5*ms, 50*ms, func() time.Duration {
			start := time.Now()
			r.send(0, 2, 20, 100)
			fast := r.transfer(0, 1, 1, 100)
			if r.receive(2, 20); time.Since(start) < 600*ms {
				t.Errorf("the slow pair took only %v", time.Since(start))
			}
			return fast
		})
	})
}

func TestRateIsInBitsOfIPPacket(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		// Counting an Ethernet header would slow the small packets by 14%.
		for _, size := range []int{100, 1500} {
			const count, want = 50, 400 * ms
			rate := float64(8*size*count) / want.Seconds()
			for side, hosts := range ends(network.Link{Up: rate, Down: rate, Queue: count}) {
				r := newRig(t, engine, hosts, everywhere(0))
				r.takes(fmt.Sprintf("%d bytes %s", size, side), want, want/10, func() time.Duration { return r.transfer(0, 1, count, size) })
			}
		}
	})
}

func TestFullQueueDropsAndIsNotTheEnginesFault(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		for side, hosts := range ends(network.Link{Up: 32e3, Down: 32e3, Queue: 2}) {
			r := newRig(t, engine, hosts, everywhere(ms))
			start := time.Now()
			r.send(0, 1, 20, 1000)
			most := 3 + uint64((time.Since(start)+100*ms)/(250*ms)) // each that leaves makes room
			if s := r.settled(20); s.Forwarded < 3 || s.Forwarded > most || s.Forwarded+s.Overflowed != 20 {
				t.Errorf("%s: %d forwarded and %d overflowed, want 3 and 17", side, s.Forwarded, s.Overflowed)
			}
		}
	})
}

func TestLossIsBinomialOnEachCrossing(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		const sent = 900 // within a CPU's backlog
		for _, loss := range [][2]float64{{0.2, 0}, {0, 0.2}, {0.3, 0.3}, {1, 0}} {
			r := newRig(t, engine, []network.Host{{Link: network.Link{Loss: loss[0]}}, {Link: network.Link{Loss: loss[1]}}}, everywhere(ms))
			r.send(0, 1, sent, 64)
			s, p := r.settled(sent), 1-(1-loss[0])*(1-loss[1])
			// Five standard deviations, as the kernel's draws have no seed.
			if math.Abs(float64(s.Lost)-sent*p) > 5*math.Sqrt(sent*p*(1-p)) || s.Lost+s.Forwarded != sent {
				t.Errorf("loss %v: %d lost and %d forwarded of %d", loss, s.Lost, s.Forwarded, sent)
			}
			r.receive(1, int(s.Forwarded))
		}
	})
}

func TestJitterVariesDelayAndKeepsOrder(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		for _, rate := range []float64{0, 1e7} {
			for side, hosts := range ends(network.Link{Jitter: 40 * ms, Up: rate, Down: rate, Queue: 200}) {
				r := newRig(t, engine, hosts, everywhere(2*ms))
				r.send(0, 1, 200, 100)
				if got := r.receive(1, 200); !slices.IsSorted(got) {
					t.Errorf("%s at %g bit/s: out of order: %v", side, rate, got)
				}
				least, most := time.Hour, time.Duration(0)
				for i := 0; i < 100 && (least > 17*ms || most < 27*ms); i++ {
					took := r.transfer(0, 1, 1, 100)
					least, most = min(least, took), max(most, took)
				}
				if least < 2*ms || least > 17*ms || most < 27*ms {
					t.Errorf("%s at %g bit/s: packets took %v to %v, want 2ms to 42ms", side, rate, least, most)
				}
			}
		}
	})
}

func TestPartitionSparesCoreHostsAndHeals(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, []network.Host{{}, {}, {}, {Core: true}}, everywhere(ms))
		must(t, r.Partition([]int{0, 0, -7, 0}))
		r.send(0, 2, 1, 100)
		r.send(2, 1, 1, 100)
		for _, pair := range [][2]int{{0, 1}, {2, 3}, {3, 2}} {
			r.transfer(pair[0], pair[1], 1, 100)
		}
		if s := r.settled(5); s.Partitioned != 2 {
			t.Errorf("%d packets met the partition, want 2", s.Partitioned)
		}
		must(t, r.Partition(nil))
		r.transfer(0, 2, 1, 100)
		r.transfer(2, 1, 1, 100)
		if s := r.settled(7); s.Forwarded != 5 {
			t.Errorf("%d packets were forwarded, want 5", s.Forwarded)
		}
	})
}

func TestBorderBytesAreThoseBetweenASes(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, []network.Host{{AS: 0}, {AS: 0}, {AS: 9}, {AS: 5, Core: true}}, everywhere(ms))
		for from := range 4 {
			for to := range 4 {
				if from != to {
					r.send(from, to, 1, 100*(from+1))
				}
			}
		}
		r.send(0, 4, 1, 100)
		if s, want := r.settled(13), []uint64{100, 200, 600, 0}; !slices.Equal(s.BorderBytes, want) || s.Stray != 1 {
			t.Errorf("border bytes %v and %d stray, want %v and 1", s.BorderBytes, s.Stray, want)
		}
	})
}

func TestCountersSeeEachPacketOfABatchAndNothingElse(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, make([]network.Host, 2), everywhere(ms))
		must(t, setOption(r.conns[0], unix.IPPROTO_UDP, unix.UDP_SEGMENT, 1000))
		r.send(0, 1, 1, 10*1000+headers)
		r.receive(1, 10)
		r.settled(10)
		size := uint64(10 * (1000 + headers + r.LinkHeader()))
		for host, want := range [][4]uint64{{10, size, 0, 0}, {0, 0, 10, size}} {
			var devices []psnet.IOCountersStat
			must(t, r.Do(host, func() (err error) {
				devices, err = psnet.IOCountersByFile(true, "/proc/thread-self/net/dev")
				return err
			}))
			d := devices[slices.IndexFunc(devices, func(d psnet.IOCountersStat) bool { return d.Name == Device })]
			if got := [4]uint64{d.PacketsSent, d.BytesSent, d.PacketsRecv, d.BytesRecv}; got != want {
				t.Errorf("host %d sent and received %v packets and bytes, want %v", host, got, want)
			}
		}
	})
}

func TestLongPathHoldsMoreThanNetemsDefaultLimit(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		r := newRig(t, engine, make([]network.Host, 2), everywhere(2*time.Second))
		// Spread out, as over 1,000 due at once could overrun a slow CPU's backlog.
		for range 12 {
			r.send(0, 1, 100, 64)
			time.Sleep(50 * ms)
		}
		if s := r.settled(1200); s.Forwarded != 1200 {
			t.Errorf("%d of 1200 forwarded, %d dropped unasked", s.Forwarded, s.Unintended)
		}
	})
}

func TestTCPCrossesALossyLink(t *testing.T) {
	onBothEngines(t, func(t *testing.T, engine string) {
		host := network.Host{Link: network.Link{Up: 1e7, Down: 5e7, Queue: 50, Loss: 0.005}}
		r := newRig(t, engine, []network.Host{host, host}, everywhere(2*ms))
		var server net.Listener
		var client net.Conn
		must(t, r.Do(1, func() (err error) { server, err = net.Listen("tcp4", endpoint(1).String()); return err }))
		defer server.Close()
		must(t, r.Do(0, func() (err error) { client, err = net.Dial("tcp4", endpoint(1).String()); return err }))
		want := bytes.Repeat([]byte("0123456"), 30000)
		go func() {
			defer client.Close()
			_, _ = client.Write(want) // the reader would notice
		}()
		conn, err := server.Accept()
		must(t, err)
		defer conn.Close()
		must(t, conn.SetDeadline(time.Now().Add(patience)))
		if got, err := io.ReadAll(conn); err != nil || !bytes.Equal(got, want) {
			t.Errorf("got %d of %d bytes: %v", len(got), len(want), err)
		}
	})
}
