package setup

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// A World is the part of a run that changes as it goes, and the [node.World]
// through which the scenario sees all of it.
type World struct {
	Scenario node.Scenario
	// LocIDs holds what each peer measured when it last started.
	LocIDs []int
	// Zero is what the protocols' clock reads at the start of measurement.
	Zero time.Duration
	// EndedEarly, unless zero, is when the measurement ended because all programs were done.
	EndedEarly time.Duration

	setup *Setup
	items node.Items
}

func (w *World) Peers() int                         { return w.setup.Peers }
func (w *World) Rand(purpose string) *rand.Rand     { return seed.Rand(w.setup.Seed, "scenario "+purpose) }
func (w *World) Traced() bool                       { return w.setup.Workload.Trace.File != "" }
func (w *World) Items() node.Items                  { return w.items }
func (w *World) Peer(a node.Addr) int               { return w.setup.Spec.Addresses.Index(a, w.setup.Peers) }
func (w *World) RTT(a, b int) time.Duration         { return w.setup.RTT(a, b) }
func (w *World) LocID(peer int) int                 { return w.LocIDs[peer] }
func (w *World) Up(peer int, at time.Duration) bool { return w.setup.Timeline.Up(peer, at) }

// Grid is the setup's, cut short if the measurement has ended early.
func (w *World) Grid() schedule.Grid {
	grid := w.setup.Grid
	grid.Duration = cmp.Or(w.EndedEarly, grid.Duration)
	return grid
}

func (w *World) Schedule() (warmup, duration time.Duration, rate float64) {
	return w.setup.Warmup, w.setup.Duration, w.setup.Workload.Rate
}

func (w *World) Verify(key, tag string, at time.Duration) (right, fresh bool) {
	if w.setup.Site == nil {
		return false, false
	}
	return w.setup.Site.Verify(key, tag, w.Zero+at)
}

// noScenario is that of peers that are a command, and so make their own queries.
type noScenario struct{}

func (noScenario) Content(int) node.Message                { return nil }
func (noScenario) Ask(node.Arrival) (string, node.Message) { return "", nil }
func (noScenario) Metrics(node.Span) map[string]float64    { return nil }

func (noScenario) Judge(node.Arrival, node.Query, node.Result, time.Duration, func(string, float64)) {
}
