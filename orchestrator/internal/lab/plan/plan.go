// Package plan turns a network's description into the numbers that both real
// engines enforce, so that they cannot read it differently.
package plan

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/peerbed/peerbed/internal/network"
)

const (
	// Device is the name of every host's one device.
	Device = "lab0"
	// MTU is the largest IP packet.
	MTU = 1500
	// MaxJitter is the most that an engine can add.
	MaxJitter = network.MaxJitter
	// MinRate is one byte a second, the unit of netem's rates.
	MinRate = 8
	// Unbounded is the room of a link that has no queue to fill.
	Unbounded = 1 << 30
)

// Check refuses a network whose links cannot be shaped as they are described.
func Check(spec network.Spec) error {
	if n := len(spec.Hosts); n < 1 || n > spec.Addresses.Hosts() {
		return fmt.Errorf("a lab has 1 to %d hosts, not %d", spec.Addresses.Hosts(), n)
	}
	for i, h := range spec.Hosts {
		if err := CheckLink(i, h.Link); err != nil {
			return err
		}
	}
	return nil
}

// CheckLink is [Check] for one host's access link.
func CheckLink(host int, l network.Link) error {
	var fault string
	switch {
	case !canShape(l.Up) || !canShape(l.Down):
		fault = fmt.Sprintf("its rates are %g bit/s up and %g down; each must be unlimited or at least %d", l.Up, l.Down, MinRate)
	case l.Queue < 0:
		fault = fmt.Sprintf("its queue is %d packets; it must be 0 or more", l.Queue)
	case l.Jitter < 0 || l.Jitter > MaxJitter:
		fault = fmt.Sprintf("its jitter is %v; it must be from 0s to %v", l.Jitter, MaxJitter)
	case !(l.Loss >= 0 && l.Loss <= 1):
		fault = fmt.Sprintf("its loss is %g; it must be from 0 to 1", l.Loss)
	default:
		return nil
	}
	return fmt.Errorf("cannot shape the link of host %d: %s", host, fault)
}

func canShape(rate float64) bool { return rate == 0 || rate >= MinRate && !math.IsInf(rate, 1) }

// Delays hands every pair's delay to set, from several goroutines. All pairs
// with one sender come from the same goroutine.
func Delays(ctx context.Context, spec network.Spec, set func(from, to int, d time.Duration)) error {
	g, gctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for from := 0; from < len(spec.Hosts) && gctx.Err() == nil; from++ {
		g.Go(func() error {
			for to := range spec.Hosts {
				if to == from {
					continue
				}
				d := spec.Delay(from, to)
				if d < 0 || d > network.MaxDelay {
					return fmt.Errorf("cannot shape the path from host %d to host %d: its delay is %v; it must be from 0s to %v", from, to, d, network.MaxDelay)
				}
				set(from, to, d)
			}
			return nil
		})
	}
	if err := g.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// Room is how many packets one direction of a link holds at that rate: the
// queue, the packet on the wire, and those that jitter keeps from the wire.
// Without the last, jitter would lower the rate.
func Room(l network.Link, rate float64) int {
	if rate == 0 {
		return Unbounded
	}
	return int(min(float64(l.Queue)+1+math.Ceil(l.Jitter.Seconds()*rate/(8*MTU)), Unbounded))
}

// LossBelow is the number under which a random 32 bits mean a lost packet.
func LossBelow(l network.Link) uint64 { return uint64(math.Round(l.Loss * (1 << 32))) }

// Zones numbers each host's AS from 1. A Core host gets 0, which borders nothing.
func Zones(hosts []network.Host) []uint32 {
	return number(hosts, func(i int) int { return hosts[i].AS })
}

// Sides numbers each host's side of a partition from 1. A host that reaches
// all gets 0: a Core host, or any host when side is nil.
func Sides(hosts []network.Host, side []int) []uint32 {
	if side == nil {
		return make([]uint32, len(hosts))
	}
	return number(hosts, func(i int) int { return side[i] })
}

// Apart tells whether two numbers from [Zones] or [Sides] are of different zones or sides.
func Apart(a, b uint32) bool { return a != b && a != 0 && b != 0 }

func number(hosts []network.Host, label func(host int) int) []uint32 {
	numbers := make([]uint32, len(hosts))
	seen := map[int]uint32{}
	for i, h := range hosts {
		if h.Core {
			continue
		}
		if seen[label(i)] == 0 {
			seen[label(i)] = uint32(len(seen) + 1)
		}
		numbers[i] = seen[label(i)]
	}
	return numbers
}
