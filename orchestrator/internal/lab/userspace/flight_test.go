package userspace

import (
	"context"
	"encoding/binary"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

func testFlight(t rapid.TB, spec network.Spec, capacity int) *flight {
	routes, err := plan.NewRoutes(context.Background(), spec)
	if err != nil {
		t.Fatal(err)
	}
	table := newTable(make([]byte, layoutOf(routes).bytes()), layoutOf(routes))
	if err := table.fill(context.Background(), spec, routes, 1); err != nil {
		t.Fatal(err)
	}
	return newFlight(table, capacity)
}

func post(f *flight, now time.Duration, from, to, size, number int) {
	data := f.inbox()
	data[0], data[1] = 4<<4, byte(from)
	binary.BigEndian.PutUint32(data[4:], uint32(number))
	binary.BigEndian.PutUint32(data[16:], uint32(network.Default.Addr(to)))
	f.send(now, from, size)
}

// A flight that is woken only when it asks delivers each packet on time, no
// sooner than its path allows, and after those sent before it.
func TestPacketsAreOnTimeAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.SampledFrom([]float64{0, 1e6, 1e8})
		spec := network.Spec{Delay: func(from, to int) time.Duration { return time.Duration(3*from+to) * time.Millisecond }}
		for range 3 {
			jitter := rapid.SampledFrom([]time.Duration{0, 5 * time.Millisecond}).Draw(t, "jitter")
			spec.Hosts = append(spec.Hosts, network.Host{Link: network.Link{Up: rate.Draw(t, "up"), Down: rate.Draw(t, "down"), Queue: 5, Jitter: jitter}})
		}
		f := testFlight(t, spec, 40)
		var soonest []time.Duration
		var next [3][3]int
		var delivered uint64
		runUntil := func(end time.Duration) {
			for now := f.next(); now < end; now = f.next() {
				for to, data := f.due(now); data != nil; to, data = f.due(now) {
					from, number := data[1], int(binary.BigEndian.Uint32(data[4:]))
					if now < soonest[number] || number < next[from][to] {
						t.Fatalf("packet %d came at %v, due from %v and after packet %d", number, now, soonest[number], next[from][to]-1)
					}
					next[from][to] = number + 1
					delivered++
				}
			}
		}
		var now time.Duration
		for number := range rapid.IntRange(1, 100).Draw(t, "packets") {
			now += time.Duration(rapid.IntRange(0, 3e6).Draw(t, "gap"))
			runUntil(now)
			from, size := rapid.IntRange(0, 2).Draw(t, "from"), rapid.IntRange(20, 1500).Draw(t, "size")
			to := (from + rapid.IntRange(1, 2).Draw(t, "to")) % 3
			soonest = append(soonest, now+f.access[from].up.time(size)+spec.Delay(from, to)+f.access[to].down.time(size))
			post(f, now, from, to, size, number)
		}
		runUntil(never)
		s := f.stats(0)
		if s.Lateness[0] != delivered || delivered+s.Overflowed+s.Unintended != uint64(len(soonest)) || len(f.spare) != 41 {
			t.Fatalf("of %d: %d delivered, %d on time, %d overflowed, %d unintended; %d buffers free",
				len(soonest), delivered, s.Lateness[0], s.Overflowed, s.Unintended, len(f.spare))
		}
	})
}

func TestPacketsAllocateNothing(t *testing.T) {
	host := network.Host{Link: network.Link{Up: 1e7, Down: 5e6, Queue: 100, Jitter: time.Millisecond, Loss: 0.1}}
	f := testFlight(t, network.Spec{Hosts: []network.Host{host, host}, Delay: func(int, int) time.Duration { return time.Millisecond }}, 1000)
	var now time.Duration
	allocations := testing.AllocsPerRun(1, func() {
		for range 10_000 {
			now += 500 * time.Microsecond
			post(f, now, 0, 1, 1000, 0)
			for f.next() <= now {
				f.due(now)
			}
		}
	})
	if s := f.stats(0); allocations != 0 || s.Lateness.Count() == 0 || s.Overflowed == 0 {
		t.Errorf("%v allocations for %d packets delivered and %d overflowed", allocations, s.Lateness.Count(), s.Overflowed)
	}
}
