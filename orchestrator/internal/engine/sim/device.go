package sim

import (
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

// deviceCosts gives how long each peer's work takes on its device, by the costs
// that price the run. It is nil under peer_speed: host, where work takes no time.
func deviceCosts(s *setup.Setup) func(peer int) simnet.Costs {
	if !s.DeviceSpeed() {
		return nil
	}
	return func(peer int) simnet.Costs {
		if peer >= s.Peers {
			return simnet.Costs{} // the server is no box
		}
		const manyBytes = 1e6 // so that a byte's cost is not rounded to nanoseconds
		costs, dmips := s.KindCosts[s.KindOf[peer]], s.Kinds[s.KindOf[peer]].Profile.DMIPS()
		return simnet.Costs{
			Message:   costs.CPU(cpumodel.Work{Messages: 1}, dmips),
			Handshake: costs.CPU(cpumodel.Work{Handshakes: 1}, dmips),
			Byte:      float64(costs.CPU(cpumodel.Work{Bytes: manyBytes}, dmips)) / manyBytes,
		}
	}
}
