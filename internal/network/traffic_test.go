package network

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTrafficEqualsWalkingEachRoute(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		routers := rapid.Int32Range(2, 12).Draw(t, "routers")
		var links []CoreLink
		for from := int32(1); from < routers; from++ {
			for _, to := range rapid.SliceOfN(rapid.Int32Range(0, from-1), 1, 3).Draw(t, "to") {
				delay := time.Duration(rapid.IntRange(0, 3).Draw(t, "delay"))
				links = append(links, CoreLink{From: from, To: to, Delay: delay}, CoreLink{From: to, To: from, Delay: delay})
			}
		}
		b := NewBackbone(links, rapid.SliceOfN(rapid.Int32Range(NoRouter, routers-1), 2, 8).Draw(t, "hosts"))
		traffic, got, want := b.NewTraffic(), make([]LinkLoad, len(links)), make([]LinkLoad, len(links))
		host := rapid.IntRange(0, len(b.RouterOf)-1)
		for range 3 {
			for bytes := range rapid.IntRange(0, 300).Draw(t, "messages") {
				from, to := host.Draw(t, "from"), host.Draw(t, "to")
				traffic.Add(b.End(from), b.End(to), bytes)
				for _, l := range b.AppendRoute(nil, from, to) {
					want[l].Bytes += uint64(bytes)
				}
			}
			if traffic.Spread(got); !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}
