package userspace

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan/plantest"
)

// A traveller is a packet in the plain model that a flight is held to.
type traveller struct {
	number, size, to int
	at               time.Duration
	route            []int32
}

// travel moves the earliest packet over one link at a time, and gives when each arrives.
func travel(spec network.Spec, waiting []traveller) (map[int]time.Duration, []network.LinkLoad) {
	links := spec.Backbone.Links
	arrivals, loads, leaving := map[int]time.Duration{}, make([]network.LinkLoad, len(links)), make([][]time.Duration, len(links))
	for len(waiting) > 0 {
		slices.SortFunc(waiting, func(a, b traveller) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.number, b.number)) })
		p := &waiting[0]
		if len(p.route) == 0 {
			arrivals[p.number], waiting = p.at+spec.Hosts[p.to].AccessDelay, waiting[1:]
			continue
		}
		i, l := p.route[0], links[p.route[0]]
		if l.Rate > 0 {
			leaving[i] = slices.DeleteFunc(leaving[i], func(at time.Duration) bool { return at <= p.at })
			if len(leaving[i]) > l.Queue {
				loads[i].Dropped++
				waiting = waiting[1:]
				continue
			}
			p.at = slices.Max(append(slices.Clone(leaving[i]), p.at)) + time.Duration(8e9*float64(p.size)/l.Rate)
			leaving[i] = append(leaving[i], p.at)
		}
		loads[i].Bytes += uint64(p.size)
		p.at, p.route = p.at+l.Delay, p.route[1:]
	}
	return arrivals, loads
}

func TestPacketsQueueAtEachCoreLinkOfTheirRoute(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := plantest.Network(t)
		f, arrivals := testFlight(t, spec, 100), map[int]time.Duration{}
		runUntil := func(end time.Duration) {
			for now := f.next(); now < end; now = f.next() {
				for _, data := f.due(now); data != nil; _, data = f.due(now) {
					arrivals[int(binary.BigEndian.Uint32(data[4:]))] = now
				}
			}
		}
		var sent []traveller
		var now time.Duration
		for number := range rapid.IntRange(1, 100).Draw(t, "packets") {
			now += time.Duration(rapid.IntRange(0, 1e6).Draw(t, "gap"))
			runUntil(now)
			n := len(spec.Hosts)
			from, size := rapid.IntRange(0, n-1).Draw(t, "from"), rapid.IntRange(20, 1500).Draw(t, "size")
			to := (from + rapid.IntRange(1, n-1).Draw(t, "to")) % n
			post(f, now, from, to, size, number)
			sent = append(sent, traveller{number, size, to, now + spec.Hosts[from].AccessDelay, spec.Backbone.AppendRoute(nil, from, to)})
		}
		runUntil(never)
		want, wantLoads := travel(spec, sent)
		if loads := f.stats(len(wantLoads)).Links; !maps.Equal(arrivals, want) || !slices.Equal(loads, wantLoads) {
			t.Fatalf("packets arrived at %v, want %v; the loads are %v, want %v", arrivals, want, loads, wantLoads)
		}
	})
}
