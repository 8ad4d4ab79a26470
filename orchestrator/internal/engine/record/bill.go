package record

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/results/bill"
)

// unused gives how much of an interval a box slept, and how much it was kept awake.
// A box takes a moment to say its goodbyes, so the plan's times give way to the measured one.
func (r *Recorder) unused(peer int, start, interval, up time.Duration) (asleep, keptAwake time.Duration) {
	s := r.setup
	end, _ := s.Grid.IntervalEnd(start)
	asleep, keptAwake = s.Timeline.Unused(peer, start, end)
	if asleep == end-start {
		asleep = interval // on real sockets the two differ a little
	}
	return max(min(asleep, interval-up), 0).Round(time.Microsecond), min(keptAwake, up).Round(time.Microsecond)
}

// bill is that of a window or of the whole run.
func (r *Recorder) bill(s *span) bill.Bill {
	fetched := s.sums[control.OriginBytes]
	// The origin lies beyond the map, even if its traffic enters at a router.
	b := bill.Beyond{LinkBytes: s.linkBytes, PathBytes: fetched, OriginBytes: fetched}
	if r.setup.Spec.Backbone == nil {
		b.PathBytes += float64(s.server.TxBytes)
		for _, t := range s.peers {
			b.PathBytes += float64(t.usage.TxBytes)
		}
	}
	if r.setup.Served() {
		b.ServerS, b.ServerBytes = s.length.Seconds(), float64(s.server.TxBytes+s.server.RxBytes)
	}
	return bill.Bill{Prices: r.setup.Energy, Home: s.home, Beyond: b}
}

// energyMetrics gives a class only its homes' energy, since the rest is shared.
func (r *Recorder) energyMetrics(s *span) map[string]float64 {
	if s.class {
		return s.home.Columns(s.rows)
	}
	return r.bill(s).Columns(s.rows, r.setup.Site != nil)
}
