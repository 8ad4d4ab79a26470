package emu

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
)

const readingsInARow = 16

func (e *emulation) Sample(i engine.Interval) { e.measurement.intervals <- i }

// sample reads the meters on a goroutine of its own, since a thousand readings
// take longer than a query may wait.
func (m *measurement) sample() {
	for {
		select {
		case i := <-m.intervals:
			if err := m.sampleInterval(i); err != nil {
				m.Fail(err)
			}
		case <-m.ctx.Done():
			return
		}
	}
}

func (m *measurement) sampleInterval(i engine.Interval) error {
	readings, err := m.readMeters()
	if err != nil {
		return err
	}
	m.post(func() {
		if i.Window != engine.Warmup {
			for peer, r := range readings {
				m.member.addCPU(r.CPU)
				if !m.Setup.Service(peer) {
					m.windowBytes[peer] += r.TxBytes
				}
			}
		}
		m.watchStarters()
		m.script.Sampled(i, readings)
		m.probes.ended.Store(m.World.EndedEarly > 0)
	})
	if !i.EndsWindow {
		return nil
	}
	return m.observeInto(func(o *observation) {
		if m.Setup.Spec.Backbone != nil {
			m.Recorder.Links(i.Window, o.counted, o.engine.Links)
		}
		if i.Window == engine.Warmup {
			m.first, m.last = o, o
			return
		}
		m.Recorder.Border(i.Window, m.borderBytes(o))
		// The kernel counts in ticks of 10 ms, too coarse for a shorter window.
		if o.at.Sub(m.last.at) > time.Second/2 {
			m.peakBusy = max(m.peakBusy, o.busySince(m.last))
		}
		m.last = o
		m.collect(i.Window)
	})
}

// borderBytes gives the border traffic of the window that ends with an
// observation. A device counts a packet as it joins the uplink's queue, and the
// engine once it is through, which may be in a later window. So what exceeds a
// peer's bytes in this window is held over, and the part stays within the total.
func (m *measurement) borderBytes(o *observation) (sum uint64) {
	for peer, sent := range m.windowBytes[:m.Setup.Peers] {
		m.borderOwed[peer] += o.engine.BorderBytes[peer] - m.last.engine.BorderBytes[peer]
		bytes := min(m.borderOwed[peer], sent)
		m.borderOwed[peer] -= bytes
		sum += bytes
	}
	clear(m.windowBytes)
	return sum
}

func (m *measurement) readMeters() ([]record.Reading, error) {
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
