// Package plantest draws networks for the engines' property tests.
package plantest

import (
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/network"
)

// Network draws up to six hosts with perfect access links, on a ring of routers with
// some chords. Some links have a rate, and all delays are whole microseconds.
func Network(t *rapid.T) network.Spec {
	delay := func() time.Duration {
		return time.Duration(rapid.IntRange(0, 30_000).Draw(t, "delay")) * time.Microsecond
	}
	routers := rapid.Int32Range(1, 10).Draw(t, "routers")
	var links []network.CoreLink
	for from := range routers {
		for _, to := range []int32{(from + 1) % routers, rapid.Int32Range(0, routers-1).Draw(t, "chord")} {
			links = append(links, network.CoreLink{From: from, To: to, Delay: delay(), Rate: rapid.SampledFrom([]float64{0, 1e6, 1e8}).Draw(t, "rate"), Queue: 3})
		}
	}
	routerOf := rapid.SliceOfN(rapid.Int32Range(network.NoRouter, routers-1), 2, 6).Draw(t, "routerOf")
	spec := network.Spec{Backbone: network.NewBackbone(links, routerOf)}
	for range routerOf {
		spec.Hosts = append(spec.Hosts, network.Host{AccessDelay: delay()})
	}
	spec.Delay = func(from, to int) time.Duration {
		sum := spec.Hosts[from].AccessDelay + spec.Hosts[to].AccessDelay
		for _, l := range spec.Backbone.AppendRoute(nil, from, to) {
			sum += links[l].Delay
		}
		return sum
	}
	return spec
}
