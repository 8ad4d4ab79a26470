package sim

import (
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

// read gives what a peer used since the last call, with its CPU time modelled.
func (s *simulation) read(peer int, interval time.Duration) (r record.Reading, borderBytes uint64) {
	u, last := s.net.Usage(peer), s.used[peer]
	s.used[peer] = u
	r.Interval, r.Up = interval, u.Up-last.Up
	r.Usage = energy.Usage{
		TxBytes: u.TxBytes - last.TxBytes, RxBytes: u.RxBytes - last.RxBytes,
		TxPackets: u.TxPackets - last.TxPackets, RxPackets: u.RxPackets - last.RxPackets,
	}
	r.CPU = s.Setup.Costs.CPU(cpumodel.Work{
		Seconds: r.Up.Seconds(), Messages: float64(u.Messages - last.Messages),
		Bytes: float64(r.TxBytes + r.RxBytes), Handshakes: float64(u.Handshakes - last.Handshakes),
		OriginBytes: float64(u.OriginBytes - last.OriginBytes),
	}, s.Setup.HostDMIPS)
	return r, u.BorderBytes - last.BorderBytes
}

func (s *simulation) Sample(i engine.Interval) {
	measured := i.Window != engine.Warmup
	for peer := range s.readings {
		var border uint64
		if s.readings[peer], border = s.read(peer, i.End-i.Start); measured && peer < s.Setup.Peers {
			s.Recorder.Border(i.Window, border)
		}
		if !i.EndsWindow {
			continue
		}
		var report control.Report
		s.inNetwork(func() { report = s.net.Collect(peer, measured) })
		if i.End == s.Setup.Grid.Duration {
			report.Overlay = s.net.Overlay(peer)
		}
		if measured {
			s.Recorder.Report(i.Window, peer, report)
		}
	}
	if i.EndsWindow && s.Setup.Spec.Backbone != nil {
		s.Recorder.Links(i.Window, i.End, s.net.LinkLoads())
	}
	s.script.Sampled(i, s.readings)
	if measured && i.EndsWindow {
		s.Recorder.Counted(i.Window)
	}
}
