package emu

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
)

// watch has a process report every window from first on.
func (m *measurement) watch(p *process, first int) {
	p.nextWindow = max(first, 0)
	p.send(control.Measure{Zero: m.World.Zero, Window: m.Setup.Grid.Window, Duration: m.Setup.Grid.Duration, First: first})
}

// watchStarters tells the first peers of the measurement. A program hears of it only
// when the meters have been read at its start, so that all it then does is counted.
func (m *measurement) watchStarters() {
	for _, p := range m.starters {
		m.watch(p, engine.Warmup)
	}
	m.starters = nil
}

// collect waits for every running peer's report of a window that has ended. A
// program has nothing to report.
func (m *measurement) collect(window int) {
	for i := range m.peers {
		if p := m.peers[i].process; p != nil && !p.stopping && p.nextWindow <= window && m.Setup.Protocol.Command == nil {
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
		m.Recorder.Counted(window)
	}
}

func (m *measurement) report(p *process, r control.Report) {
	if m == nil || p.forgotten {
		return
	}
	switch {
	case r.Window == control.Rest:
		m.Recorder.Report(p.lastWindow, p.peer, r)
		p.nextWindow = p.lastWindow + 1
		m.forget(p)
	case p.stopping && r.Window >= p.lastWindow:
		// It was down by the end of that window, and still owes the rest.
		r.State = nil
		m.Recorder.Report(p.lastWindow, p.peer, r)
	default:
		m.Recorder.Report(r.Window, p.peer, r)
		p.nextWindow = r.Window + 1
		delete(m.owed[r.Window], p)
		m.settle(r.Window)
	}
}

// forget stops waiting for a process that is gone.
func (m *measurement) forget(p *process) {
	if m == nil {
		return
	}
	p.forgotten = true
	for window, owed := range m.owed {
		if owed[p] {
			// One that never listened has counted nothing.
			if p.listened && window >= p.nextWindow {
				m.silent++
			}
			delete(owed, p)
			m.settle(window)
		}
	}
}

// giveUpOnReports lets an overloaded run end on time.
func (m *measurement) giveUpOnReports(now time.Duration) {
	if grid := m.World.Grid(); now < grid.Duration+reportPatience || m.sampled < grid.Windows() {
		return
	}
	for _, owed := range m.owed {
		for p := range owed {
			m.forget(p)
		}
	}
}
