package setup

import (
	"fmt"
	"math"
	"slices"

	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

// Slowdown is how many times as long as on the host a peer's work is to take,
// in the lab's time. It is zero unless peers run at their device's speed.
func (s *Setup) Slowdown(peer int) float64 {
	if !s.DeviceSpeed() || peer >= s.Peers {
		return 0
	}
	return s.HostDMIPS / s.Kinds[s.KindOf[peer]].Profile.DMIPS()
}

func (s *Setup) loadKindCosts() (err error) {
	if !s.DeviceSpeed() {
		return nil
	}
	for _, kind := range s.Kinds {
		costs := s.Costs
		if kind.Profile.Calibrated() {
			if costs, err = cpumodel.Load(kind.Device); err != nil {
				return fmt.Errorf("device: %w", err)
			}
		}
		s.KindCosts = append(s.KindCosts, costs)
	}
	return nil
}

// checkSpeeds warns of devices that are too fast for real sockets, where work
// can only be held back.
func (s *Setup) checkSpeeds() error {
	if !s.DeviceSpeed() || !s.RealSockets() {
		return nil
	}
	for i, kind := range s.Kinds {
		faster := kind.Profile.DMIPS() / s.HostDMIPS
		if faster <= float64(s.TimeFactor()) || !slices.Contains(s.KindOf, i) {
			continue
		}
		warning := fmt.Sprintf("warning: device %s is %.3g times as fast as this host, so its peers' work takes too long under peer_speed: device; set dilation to %.0f or more",
			kind.Profile.Name, faster, math.Ceil(faster))
		if !slices.Contains(s.Notes, warning) {
			s.Notes = append(s.Notes, warning)
		}
	}
	return nil
}
