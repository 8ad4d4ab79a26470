package emulate

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
)

// endWarmup has every peer drop what it has counted so far.
func (m *measurement) endWarmup() {
	m.warm = true
	for _, peer := range m.Timeline.Starters {
		m.peers[peer].process.send(control.Collect{Serial: baseline})
	}
}

// collect asks every running peer for its counters at the end of a window.
func (m *measurement) collect(window int) {
	for i := range m.peers {
		if p := m.peers[i].process; p != nil && !p.stopping {
			p.send(control.Collect{Serial: baseline + 1 + window, Inspect: true})
			m.expect(window, p)
		}
	}
	m.sampled = window + 1
	m.settle(window)
}

func (m *measurement) expect(window int, p *process) {
	if m.owed[window] == nil {
		m.owed[window] = map[*process]bool{}
	}
	m.owed[window][p] = true
}

// settle tells the recorder of a window that has all it is going to get.
func (m *measurement) settle(window int) {
	if window < m.sampled && len(m.owed[window]) == 0 {
		delete(m.owed, window)
		m.rec.Counted(window)
	}
}

func (m *measurement) report(p *process, r control.Report) {
	window := r.Serial - baseline - 1
	if r.Serial == lastReport {
		window = p.lastWindow
	}
	if m == nil || !m.owed[window][p] {
		return
	}
	m.rec.Report(window, p.peer, r)
	delete(m.owed[window], p)
	m.settle(window)
}

// forget stops waiting for a process that is gone.
func (m *measurement) forget(p *process) {
	if m == nil {
		return
	}
	for window, owed := range m.owed {
		if owed[p] {
			// One that never listened has counted nothing.
			if p.listened {
				m.silent++
			}
			delete(owed, p)
			m.settle(window)
		}
	}
}

// giveUpOnReports lets an overloaded run end on time.
func (m *measurement) giveUpOnReports(now time.Duration) {
	if now < m.Grid.Duration+reportPatience || m.sampled < m.Grid.Windows() {
		return
	}
	for _, owed := range m.owed {
		for p := range owed {
			m.forget(p)
		}
	}
}
