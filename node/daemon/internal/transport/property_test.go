package transport

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// Whatever happens, a message reaches no life of a peer twice. It arrives or
// comes back unless one end crashed, and with no fault at all it arrives.
func TestEveryMessageIsAccountedFor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			w := newWorld()
			defer w.close()
			w.connections = rapid.IntRange(1, 3).Draw(t, "connections")
			w.delay = rapid.SampledFrom([]time.Duration{ms, 10 * ms, 200 * ms}).Draw(t, "delay")
			faults := rapid.Bool().Draw(t, "faults")
			if faults {
				w.loss = rapid.SampledFrom([]float64{0, 0, 0.05, 0.3}).Draw(t, "loss")
			}
			up := []*peer{w.add(), w.add(), w.add(), w.add()}
			type route struct{ from, to *peer }
			var routes []route
			gone, crashed, clean := map[*peer]bool{}, map[*peer]bool{}, w.loss == 0
			for range rapid.IntRange(1, 40).Draw(t, "steps") {
				i := rapid.IntRange(0, len(up)-1).Draw(t, "peer")
				switch p, act := up[i], rapid.IntRange(0, 11).Draw(t, "act"); {
				case act < 9 || !faults:
					to := up[(i+rapid.IntRange(1, len(up)-1).Draw(t, "to"))%len(up)]
					p.send(to, len(routes), rapid.SampledFrom([]int{0, 100, 3000, 40_000}).Draw(t, "size"))
					routes = append(routes, route{p, to})
				case act == 9:
					clean = false
					w.mute(p, true)
					time.AfterFunc(rapid.SampledFrom([]time.Duration{time.Second, 6 * time.Second}).Draw(t, "for"), func() { w.mute(p, false) })
				case act == 10:
					p.Close()
					crashed[p] = true
					gone[p], up[i] = true, w.start(p.cfg)
				default:
					p.Leave()
					gone[p], up[i] = true, w.start(p.cfg)
				}
				time.Sleep(rapid.SampledFrom([]time.Duration{0, w.delay / 2, w.delay, 3 * w.delay, 3 * time.Second}).Draw(t, "pause"))
			}
			time.Sleep(10 * time.Minute)

			arrived, back := make([]int, len(routes)), make([]int, len(routes))
			for _, p := range w.peers {
				got, returned := p.seen()
				if len(slices.Compact(slices.Sorted(slices.Values(got)))) != len(got) {
					t.Fatalf("%s got %v", p.cfg.Addr, got)
				}
				for _, n := range got {
					arrived[n]++
				}
				for _, n := range returned {
					back[n]++
				}
				if !gone[p] && (p.Open() > w.connections || p.load != 0 || p.handshakes != 0) {
					t.Fatalf("%s has %d connections, %d bytes and %d handshakes", p.cfg.Addr, p.Open(), p.load, p.handshakes)
				}
			}
			for n, r := range routes {
				excused := gone[r.from] || crashed[r.to] || gone[r.to] && !clean
				if back[n] > 1 || !faults && (arrived[n] != 1 || back[n] != 0) || !excused && arrived[n]+back[n] == 0 {
					t.Fatalf("message %d arrived %d times and came back %d", n, arrived[n], back[n])
				}
			}
		})
	})
}

func TestTheAckTrackerAgreesWithCountingBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var g ackTracker
		var packets []span
		var have [65]bool
		for range rapid.IntRange(1, 80).Draw(t, "steps") {
			if len(packets) == 0 || rapid.Bool().Draw(t, "send") {
				from := rapid.Int64Range(0, 63).Draw(t, "from")
				packets = append(packets, span{from, min(64, from+rapid.Int64Range(1, 20).Draw(t, "length"))})
				g.sent(int64(len(packets)-1), packets[len(packets)-1])
				continue
			}
			acked := rapid.SliceOfN(rapid.Int64Range(0, int64(len(packets)-1)), 1, 5).Draw(t, "acked")
			g.acknowledge(slices.Max(acked), func(n int64) bool { return slices.Contains(acked, n) })
			for _, n := range acked {
				for i := packets[n].from; i < packets[n].to; i++ {
					have[i] = true
				}
			}
			if want := slices.Index(have[:], false); g.prefix != int64(want) {
				t.Fatalf("prefix %d, want %d", g.prefix, want)
			}
		}
	})
}

func FuzzReadFrame(f *testing.F) {
	f.Add(slices.Concat([]byte{2, 'h', 'i'}, padFrame, againFrame(place{1, 2}), []byte{1, 'x'}, byeFrame))
	f.Add([]byte{0, 9})
	f.Add([]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff})
	f.Add([]byte{50, 1})
	f.Fuzz(func(t *testing.T, stream []byte) {
		const limit = 100
		r := bufio.NewReaderSize(bytes.NewReader(stream), 16)
		for {
			got, err := readFrame(r, limit)
			if err != nil {
				return
			}
			if len(got.message) > limit || !bytes.Contains(stream, got.message) {
				t.Fatalf("read %q", got.message)
			}
			written := byeFrame
			if got.message != nil {
				written = slices.Concat(againFrame(got.before), binary.AppendUvarint(nil, uint64(len(got.message))), got.message)
			}
			again, err := readFrame(bufio.NewReader(bytes.NewReader(written)), limit)
			if err != nil || again.before != got.before || !bytes.Equal(again.message, got.message) {
				t.Fatalf("%v became %v, %v", got, again, err)
			}
		}
	})
}

func TestALengthAloneAllocatesLittle(t *testing.T) {
	const size = 16 << 20
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readFrame(bufio.NewReader(bytes.NewReader(binary.AppendUvarint(nil, size))), size)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, io.ErrUnexpectedEOF) || used > size/16 {
		t.Errorf("%v, after allocating %d bytes", err, used)
	}
}
