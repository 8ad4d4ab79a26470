package emu

import (
	"context"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/command"
	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

const (
	// lead, and leadPerPeer for each, is the time to get ready before the first query.
	lead, leadPerPeer = 50 * time.Millisecond, 500 * time.Microsecond
	// housekeeping is how often queries time out and rows reach the disk.
	housekeeping = 250 * time.Millisecond
	// reportPatience is how long after the end a peer may take to report.
	reportPatience = 5 * time.Second
)

// A measurement is the warm-up and the measured time. Its methods run on the
// run's goroutine; those that hear of peers do nothing on a nil one.
type measurement struct {
	*emulation
	arrivals *schedule.Arrivals
	arrival  node.Arrival
	arriving bool
	events   []schedule.Event
	// lag keeps windows open for the queries that a program has yet to report.
	lag time.Duration

	// owed holds, by window, the processes whose reports are still to come.
	// sampled is the number of windows that have all their energy rows.
	owed    map[int]map[*process]bool
	sampled int

	// These feed the verdict.
	starts        stats.Histogram
	asked, silent int
	probes        *probes
	first, last   *observation
	peakBusy      float64
	peerCPU       time.Duration
}

func (e *emulation) measure() (fidelity.Verdict, error) {
	m := &measurement{emulation: e, events: e.Timeline.List, owed: map[int]map[*process]bool{}}
	var err error
	if m.arrivals, err = e.Arrivals(); err != nil {
		return fidelity.Verdict{}, err
	}
	defer m.arrivals.Close()
	e.measurement, e.Zero = m, control.Clock()-e.epoch+lead+time.Duration(e.Peers)*leadPerPeer+e.Warmup
	if m.probes, err = e.startProbes(); err != nil {
		return fidelity.Verdict{}, err
	}
	for _, peer := range e.Timeline.Starters {
		m.watch(e.peers[peer].process, -1)
	}
	e.workers.Go(m.sample)
	if e.live == nil || e.live.Workload {
		m.nextArrival()
	}
	err = m.loop()
	return m.verdict(), err
}

func (m *measurement) loop() error {
	clock, err := newAlarm()
	if err != nil {
		return err
	}
	defer clock.close()
	tidy := time.NewTicker(housekeeping)
	defer tidy.Stop()
	shown := m.show("")
	for due := true; !m.rec.Done() || m.probes.outstanding(); {
		if due {
			if err := clock.set(m.epoch + m.Zero + m.dispatch()); err != nil {
				return err
			}
		}
		select {
		case <-clock.C:
			due = true
		case note := <-m.notes:
			note()
			due = false
		case <-tidy.C:
			// What peers have already said must not be timed out.
			for range len(m.notes) {
				(<-m.notes)()
			}
			now := m.now()
			m.dispatch()
			m.giveUpOnReports(now)
			m.rec.Advance(now - m.lag)
			if err := m.rec.Flush(); err != nil {
				return err
			}
			shown, due = m.show(shown), true
		case <-m.ctx.Done():
			return context.Cause(m.ctx)
		}
	}
	return nil
}

// dispatch starts the events and queries that are due, and says when the next is.
func (m *measurement) dispatch() time.Duration {
	for {
		next := m.Grid.Duration + time.Hour
		if m.arriving {
			next = m.arrival.At
		}
		isEvent := len(m.events) > 0 && m.events[0].At <= next
		if isEvent {
			next = m.events[0].At
		}
		switch {
		case next > m.now():
			return next
		case isEvent:
			m.apply(m.events[0])
			m.events = m.events[1:]
		default:
			up := m.roster.Has(m.arrival.Peer)
			if q := m.rec.Begin(m.arrival, up); up {
				m.peers[m.arrival.Peer].process.send(control.Ask{Query: q})
				if m.arrival.At >= 0 {
					m.asked++
				}
			}
			m.nextArrival()
		}
	}
}

func (m *measurement) nextArrival() {
	var err error
	if m.arrival, m.arriving, err = m.arrivals.Next(); err != nil {
		m.fail(err)
	}
}

// show moves the progress on from the phase last shown, and returns the new one.
func (m *measurement) show(shown string) string {
	now := m.now()
	phase, from, length := "waiting for the last answers", m.Duration, time.Duration(0)
	if now < 0 && m.Warmup > 0 {
		phase, from, length = fmt.Sprintf("warming up for %v", m.Warmup), -m.Warmup, m.Warmup
	} else if m.live != nil && (now >= m.Duration || !m.live.Workload) {
		phase = "holding the lab until Ctrl-C"
	} else if now < m.Duration {
		phase, from, length = fmt.Sprintf("measuring for %v", m.Duration), 0, m.Duration
	}
	if phase != shown {
		m.progress.Phase(phase, int(length/housekeeping))
	}
	m.progress.Step(int((now - from) / housekeeping))
	return phase
}

func (m *measurement) finished(p *process, f control.Finished) {
	if m == nil {
		return
	}
	if at, inFlight := m.rec.Scheduled(f.ID); inFlight && at >= 0 {
		m.starts.Add(max(f.Started-m.Zero-at, 0))
	}
	m.rec.Finish(p.peer, f.ID, f.Result, m.now())
}

func (m *measurement) reported(p *process, q command.Query) {
	if m != nil {
		m.lag = m.Workload.Timeout
		m.rec.Reported(p.peer, q)
	}
}
