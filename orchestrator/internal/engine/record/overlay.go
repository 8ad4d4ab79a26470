package record

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

const (
	// mostApart is the share of the peers that may be outside the overlay's
	// largest part, as newcomers are for a moment under churn.
	mostApart = 0.1
	// leastPool is the smallest pool that still shows the overlay when it is full.
	leastPool = 16
)

// A partition is the last one of a run. Times are from the start of measurement.
type partition struct {
	// sides is nil once it has healed, and formerSides is nil if it was too short
	// for any peer to take another for dead.
	sides, formerSides []int
	began, healed      time.Duration
}

func (p *partition) apply(e schedule.Event, sendTimeout time.Duration) {
	if e.Kind == schedule.Partition {
		p.sides, p.began = e.Sides, e.At
		return
	}
	if p.sides != nil && e.At-p.began > sendTimeout {
		p.formerSides, p.healed = p.sides, e.At
	}
	p.sides = nil
}

// checkOverlay warns if the peers do not form one overlay at the end of the
// measurement. It knows nothing of the family: two peers are in one part if each
// has a connection to the other. overlays is nil for a peer that has not joined.
func (r *Recorder) checkOverlay(overlays []*control.Overlay) {
	var builds, poolFull bool
	for _, o := range overlays {
		if o != nil {
			builds, poolFull = builds || o.Builds, poolFull || len(o.Connections) >= r.setup.Connections
			slices.SortFunc(o.Connections, func(a, b control.Connection) int { return byPeer(a, b.Peer) })
		}
	}
	if !builds || r.setup.Served() || r.partition.sides != nil || poolFull && r.setup.Connections < leastPool {
		return
	}
	var peers, parts, largest int
	seen := make([]bool, len(overlays))
	for peer, o := range overlays {
		if o == nil || seen[peer] {
			continue
		}
		// A quiet peer may have lost its last connection to another's full pool.
		if size := r.visitPart(overlays, peer, seen); size > 1 || !poolFull {
			peers, parts, largest = peers+size, parts+1, max(largest, size)
		}
	}
	if apart := peers - largest; float64(apart) > max(mostApart*float64(peers), 1) || apart == 1 && peers == 2 {
		how := "stayed split"
		if 2*parts > peers {
			how = "did not form, or fell apart"
		}
		r.warn("the overlay %s: at the end, the %d peers that were up were connected in %d separate parts, the largest with %d. "+
			"Each part answers from its own peers alone, so success, hops and latency are not those of one overlay. "+
			"Look at the events, and at whether send_timeout is long enough for the links' rates, delays and loss", how, peers, parts, largest)
	}
}

func byPeer(c control.Connection, peer node.Addr) int { return cmp.Compare(c.Peer, peer) }

// visitPart marks the part that holds a peer, and gives its size.
func (r *Recorder) visitPart(overlays []*control.Overlay, first int, seen []bool) int {
	part := []int{first}
	seen[first] = true
	for i := 0; i < len(part); i++ {
		for _, c := range overlays[part[i]].Connections {
			other := r.setup.Spec.Addresses.Index(c.Peer, len(overlays))
			if other < 0 || seen[other] || overlays[other] == nil {
				continue
			}
			// One end alone may still hold a connection to the other's former life.
			back, mutual := slices.BinarySearchFunc(overlays[other].Connections, r.setup.Spec.Addresses.Addr(part[i]), byPeer)
			if mutual && !r.leftOver(part[i], other, min(c.Idle, overlays[other].Connections[back].Idle)) {
				seen[other], part = true, append(part, other)
			}
		}
	}
	return len(part)
}

// leftOver says whether a connection across a healed partition has not been used since.
func (r *Recorder) leftOver(a, b int, idle time.Duration) bool {
	p := r.partition
	return p.formerSides != nil && p.formerSides[a] != p.formerSides[b] && idle > r.setup.Grid.Duration-p.healed
}
