// Package dilation converts between the lab's time and the wall's.
//
// A dilated lab runs slower than the wall's clock, so that the host has more CPU
// for each of the lab's seconds. Settings, protocols and results know only the
// lab's time. Code converts where it reads a real clock, sets a real timer, or
// shapes a link.
package dilation

import (
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// A Factor is how many times slower than the wall's the lab's time runs. The
// zero Factor is the same as 1.
type Factor float64

// Wall is how long a span of the lab's time takes. One too long for a Duration
// becomes the longest.
func (k Factor) Wall(lab time.Duration) time.Duration {
	if k <= 1 {
		return lab
	}
	wall := math.Ceil(float64(lab) * float64(k))
	if wall >= math.MaxInt64 {
		return math.MaxInt64
	}
	return time.Duration(wall)
}

// Lab is how much of the lab's time passes in a span of the wall's.
func (k Factor) Lab(wall time.Duration) time.Duration {
	if k <= 1 {
		return wall
	}
	return time.Duration(float64(wall) / float64(k))
}

// Network gives the network to build, so that it is spec in the lab's time.
func (k Factor) Network(spec network.Spec) network.Spec {
	if k <= 1 {
		return spec
	}
	slow := spec
	slow.Hosts = make([]network.Host, len(spec.Hosts))
	for i, h := range spec.Hosts {
		h.Link, h.AccessDelay = k.Link(h.Link), k.Wall(h.AccessDelay)
		slow.Hosts[i] = h
	}
	slow.Delay = func(from, to int) time.Duration { return k.Wall(spec.Delay(from, to)) }
	if spec.Backbone != nil {
		slow.Backbone = spec.Backbone.WithLinks(func(l network.CoreLink) network.CoreLink {
			l.Delay, l.Rate = k.Wall(l.Delay), l.Rate/float64(k)
			return l
		})
	}
	return slow
}

// Link is as Network, for one access link. Its queue holds as many packets as before.
func (k Factor) Link(l network.Link) network.Link {
	if k > 1 {
		l.Up, l.Down, l.Jitter = l.Up/float64(k), l.Down/float64(k), k.Wall(l.Jitter)
	}
	return l
}
