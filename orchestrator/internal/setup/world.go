package setup

import (
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
)

// world is the [node.World] of a setup.
type world struct{ s *Setup }

func (w world) Peers() int                         { return w.s.Peers }
func (w world) Rand(purpose string) *rand.Rand     { return seed.Rand(w.s.Seed, "scenario "+purpose) }
func (w world) Traced() bool                       { return w.s.Workload.Trace.File != "" }
func (w world) Items() node.Items                  { return w.s.items }
func (w world) Peer(a node.Addr) int               { return network.Index(a, w.s.Peers) }
func (w world) RTT(a, b int) time.Duration         { return w.s.RTT(a, b) }
func (w world) LocID(peer int) int                 { return w.s.LocIDs[peer] }
func (w world) Up(peer int, at time.Duration) bool { return w.s.Timeline.Up(peer, at) }

func (w world) Schedule() (warmup, duration time.Duration, rate float64) {
	return w.s.Warmup, w.s.Duration, w.s.Workload.Rate
}

func (w world) Verify(key, tag string, at time.Duration) (right, fresh bool) {
	if w.s.Site == nil {
		return false, false
	}
	return w.s.Site.Verify(key, tag, w.s.Zero+at)
}
