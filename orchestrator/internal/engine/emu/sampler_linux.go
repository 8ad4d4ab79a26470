package emu

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
)

const readingsInARow = 16

// sample reads every meter at the end of each interval. It has a goroutine of
// its own, since a thousand readings take longer than a query may wait.
func (m *measurement) sample() {
	_, err := m.readMetersAt(0)
	if err == nil {
		err = m.observeInto(func(o *observation) { m.first, m.last = o, o })
	}
	for start := time.Duration(0); err == nil && start < m.Grid.Duration; {
		end, lastOfWindow := m.Grid.IntervalEnd(start)
		var readings []record.Reading
		if readings, err = m.readMetersAt(end); err != nil {
			break
		}
		m.post(m.recordEnergy(start, readings))
		if window := m.Grid.WindowAt(start); lastOfWindow {
			err = m.observeInto(func(o *observation) {
				m.rec.Border(window, o.border-m.last.border)
				// The kernel counts in ticks of 10 ms, too coarse for a shorter window.
				if o.at.Sub(m.last.at) > time.Second/2 {
					m.peakBusy = max(m.peakBusy, o.busySince(m.last))
				}
				m.last = o
				m.collect(window)
			})
		}
		start = end
	}
	if err != nil {
		m.fail(err)
	}
}

func (m *measurement) recordEnergy(start time.Duration, readings []record.Reading) func() {
	return func() {
		for _, r := range readings {
			m.peerCPU += r.CPU
		}
		m.rec.Energy(start, readings)
	}
}

func (m *measurement) readMetersAt(at time.Duration) ([]record.Reading, error) {
	if !m.sleep(at - m.now()) {
		return nil, m.ctx.Err()
	}
	readings := make([]record.Reading, len(m.peers))
	for i := range m.peers {
		// A peer that woke on this CPU would wait for the whole round.
		if i%readingsInARow == readingsInARow-1 {
			_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // it cannot fail
		}
		var err error
		if readings[i], err = m.peers[i].meter.take(); err != nil {
			// Most likely it has died, and its supervisor is about to say how.
			m.sleep(time.Second)
			return nil, fmt.Errorf("peer %d: %w", i, err)
		}
	}
	// At the end of a run the meters are switched off without a last sample.
	return readings, m.ctx.Err()
}

// sleep says whether the run is still going.
func (e *emulation) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-e.ctx.Done():
		return false
	}
}
