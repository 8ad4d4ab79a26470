package sim

import (
	"time"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/simnet"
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
	r.CPU = s.Costs.CPU(cpumodel.Work{
		Seconds: r.Up.Seconds(), Messages: float64(u.Messages - last.Messages),
		Bytes: float64(r.TxBytes + r.RxBytes), Handshakes: float64(u.Handshakes - last.Handshakes),
	}, s.HostDMIPS)
	return r, u.BorderBytes - last.BorderBytes
}

// beginMeasuring drops all that was counted so far.
func (s *simulation) beginMeasuring() {
	for peer := range s.Peers {
		s.read(peer, 0)
		s.net.Collect(peer, false)
	}
	s.nextInterval(0, make([]record.Reading, s.Peers))
}

func (s *simulation) nextInterval(start time.Duration, readings []record.Reading) {
	end, lastOfWindow := s.Grid.IntervalEnd(start)
	window := s.Grid.WindowAt(start)
	s.at(end, func() {
		for peer := range readings {
			var border uint64
			readings[peer], border = s.read(peer, end-start)
			s.rec.Border(window, border)
		}
		s.rec.Energy(start, readings)
		if lastOfWindow {
			for peer := range s.Peers {
				s.rec.Report(window, peer, s.net.Collect(peer, true))
			}
			s.rec.Counted(window)
		}
		if end < s.Duration {
			s.nextInterval(end, readings)
		}
	})
}
