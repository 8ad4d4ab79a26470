package sim

import (
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/simnet"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

// A meter follows one peer between readings.
type meter struct {
	last simnet.Usage
	on   bool
	// up is the time that the peer ran, up to since.
	up, since time.Duration
}

func (m *meter) switchOn(now time.Duration) { m.on, m.since = true, now }

func (m *meter) switchOff(now time.Duration) {
	m.on, m.up = false, m.up+now-m.since
}

// read gives what a peer used since the last call, with its CPU time modelled.
func (s *simulation) read(peer int, interval time.Duration) (r record.Reading, borderBytes uint64) {
	m, u, now := &s.meters[peer], s.net.Usage(peer), s.net.Now()
	r.Interval, r.Up = interval, m.up
	if m.on {
		r.Up += now - m.since
	}
	last := m.last
	m.last, m.up, m.since = u, 0, now
	if r.Up == 0 {
		return r, 0
	}
	r.Usage = energy.Usage{
		TxBytes: u.TxBytes - last.TxBytes, RxBytes: u.RxBytes - last.RxBytes,
		TxPackets: u.TxPackets - last.TxPackets, RxPackets: u.RxPackets - last.RxPackets,
	}
	r.CPU = s.Setup.Costs.CPU(cpumodel.Work{
		Seconds: r.Up.Seconds(), Messages: float64(u.Messages - last.Messages),
		Bytes: float64(r.TxBytes + r.RxBytes), Handshakes: float64(u.Handshakes - last.Handshakes),
	}, s.Setup.HostDMIPS)
	return r, u.BorderBytes - last.BorderBytes
}

func (s *simulation) Sample(i engine.Interval) {
	measured := i.Window != engine.Warmup
	for peer := range s.readings {
		var border uint64
		if s.readings[peer], border = s.read(peer, i.End-i.Start); measured {
			s.Recorder.Border(i.Window, border)
		}
		if !i.EndsWindow {
			continue
		}
		if report := s.net.Collect(peer, measured); measured {
			s.Recorder.Report(i.Window, peer, report)
		}
	}
	if measured && i.EndsWindow {
		s.Recorder.Counted(i.Window)
	}
	s.script.Sampled(i, s.readings)
}
