package sim

import (
	"fmt"
	"strings"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// The range in which scripts/grid compares the simulator with real sockets.
const (
	mostLoss            = 0.02
	leastRate, mostRate = 512e3, 100e6
	// mostBytes is 5 MB, with room for the rest of a message.
	mostBytes = 5.01e6
	// No rate is too high for a message that fits in the first congestion window.
	firstWindow = 40e3
	// Where a larger share of the handshakes meets a full queue, real ones fare much worse.
	mostCrowded, fewDials = 0.1, 10
)

// rangeWarnings says in what a run has left that range, if it has.
func (s *simulation) rangeWarnings() []string {
	var links []network.Link
	for _, h := range s.Setup.Spec.Hosts[:s.Setup.Peers] {
		links = append(links, h.Link)
	}
	for _, e := range s.Setup.Timeline.List {
		if e.Kind == schedule.Set {
			links = append(links, *e.Link)
		}
	}
	var coreRates []float64
	if backbone := s.Setup.Spec.Backbone; backbone != nil {
		for i, load := range s.net.LinkLoads() {
			if load.Bytes > 0 {
				coreRates = append(coreRates, backbone.Links[i].Rate)
			}
		}
	}
	if s.Setup.Site != nil {
		coreRates = append(coreRates, s.Setup.Spec.Hosts[s.Setup.OriginHost()].Up)
	}
	beyond := beyondRange(links, coreRates, s.net.Extremes())
	if beyond == nil {
		return nil
	}
	return []string{fmt.Sprintf("%sthe simulator is not known to agree with real sockets for %s. Check this run's latency and success on real sockets, with fewer peers if need be",
		results.WarningPrefix, strings.Join(beyond, ", or for "))}
}

// beyondRange takes the peers' access links, and the rates of the other links in use.
// A rate of zero is unlimited.
func beyondRange(access []network.Link, others []float64, seen simnet.Extremes) (beyond []string) {
	loss, slowest, tooFast := 0.0, leastRate, false
	see := func(rate float64) {
		if rate > 0 {
			slowest = min(slowest, rate)
		}
	}
	for _, l := range access {
		see(l.Up)
		see(l.Down)
		loss, tooFast = max(loss, l.Loss), tooFast || l.Up == 0 || l.Up > mostRate
	}
	for _, rate := range others {
		see(rate)
	}
	if loss > mostLoss {
		beyond = append(beyond, fmt.Sprintf("a loss of %.3g%% (only up to 2%%)", 100*loss))
	}
	if slowest < leastRate {
		beyond = append(beyond, fmt.Sprintf("a link of %.4g kbit/s (only from 512)", slowest/1e3))
	}
	if tooFast && seen.Largest > firstWindow {
		beyond = append(beyond, "large messages on uplinks of over 100 Mbit/s")
	}
	if seen.Largest > mostBytes {
		beyond = append(beyond, fmt.Sprintf("a message of %.3g MB (only up to 5)", float64(seen.Largest)/1e6))
	}
	if seen.CrowdedDials >= fewDials && float64(seen.CrowdedDials) > mostCrowded*float64(seen.Dials) {
		beyond = append(beyond, fmt.Sprintf("handshakes that crowd a link (%d of %d met a full queue)", seen.CrowdedDials, seen.Dials))
	}
	return beyond
}
