package emu

import (
	"context"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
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
	// agenda holds the script's next calls in order of time, and due is the time
	// of the one being made.
	agenda []appointment
	due    time.Duration
	// intervals carries to the sampler the one interval that the script awaits.
	intervals chan engine.Interval

	// starters are the first peers' processes, until they are told of the measurement.
	starters []*process
	// owed holds, by window, the processes whose reports are still to come.
	// sampled is the number of windows that have all their energy rows.
	owed    map[int]map[*process]bool
	sampled int

	// These feed the verdict.
	starts stats.Histogram
	// released holds when the queries that waited for their box to wake were asked.
	released      map[node.QueryID]time.Duration
	asked, silent int
	probes        *probes
	first, last   *observation
	peakBusy      float64
	longestStall  stall
	// borderOwed is, by peer, the border bytes that no window has been given yet.
	// windowBytes is what each peer has sent in the window being sampled.
	borderOwed, windowBytes []uint64
}

type appointment struct {
	at   time.Duration
	call func()
}

func (e *emulation) measure() (_ fidelity.Verdict, err error) {
	notice := lead + time.Duration(e.Setup.Peers)*leadPerPeer + e.Setup.Warmup
	zero, err := e.member.meet(e.ctx, e.calls, e.dilation.Wall(notice), control.Clock)
	if err != nil {
		return fidelity.Verdict{}, err
	}
	m := &measurement{emulation: e, due: math.MinInt64, intervals: make(chan engine.Interval, 1), owed: map[int]map[*process]bool{}, released: map[node.QueryID]time.Duration{}}
	m.borderOwed, m.windowBytes = make([]uint64, len(e.peers)), make([]uint64, len(e.peers))
	e.measurement = m
	arrivals := e.Arrivals
	if e.live != nil && !e.live.Workload {
		arrivals = noArrivals{}
	}
	e.script.Measure(e.dilation.Lab(zero-e.epoch), arrivals)
	if m.probes, err = e.startProbes(); err != nil {
		return fidelity.Verdict{}, err
	}
	for _, peer := range e.Setup.FirstStarted() {
		m.starters = append(m.starters, e.peers[peer].process)
	}
	if e.Setup.Protocol.Command == nil {
		m.watchStarters()
	}
	e.workers.Go(m.sample)
	e.workers.Go(m.watchStops)
	if err = m.loop(); err == nil {
		// Taking this lab down would disturb the last queries of the others. Its own
		// results are whole, whatever happens meanwhile.
		e.Progress.Done()
		e.member.reach(finished)
		_ = e.member.await(e.ctx, nil)
	}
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
	shown, ticks := m.show(""), [2]time.Duration{m.now(), m.now()}
	for set := time.Duration(-1); !m.Recorder.Done() || m.probes.outstanding(); {
		if next := m.wallAt(m.dispatch()); next != set {
			if err := clock.set(next); err != nil {
				return err
			}
			set = next
		}
		select {
		case <-clock.C:
		case call := <-m.calls:
			call()
		case <-tidy.C:
			for range len(m.calls) {
				(<-m.calls)()
			}
			now := m.now()
			m.dispatch()
			m.giveUpOnReports(now)
			// A query times out by its peer's clock, so what a peer said in time must
			// be heard first, also if this process has just been stalled.
			m.Recorder.Advance(ticks[0])
			ticks = [2]time.Duration{ticks[1], now}
			if err := m.Recorder.Flush(); err != nil {
				return err
			}
			shown = m.show(shown)
		case <-m.ctx.Done():
			return context.Cause(m.ctx)
		}
	}
	return nil
}

func (e *emulation) At(at time.Duration, f func()) {
	m := e.measurement
	place := sort.Search(len(m.agenda), func(i int) bool { return m.agenda[i].at > at })
	m.agenda = slices.Insert(m.agenda, place, appointment{at, f})
}

func (e *emulation) Soon(f func()) { e.At(e.measurement.now(), f) }

// dispatch makes the script's calls that are due, and says when the next is.
func (m *measurement) dispatch() time.Duration {
	for len(m.agenda) > 0 {
		next, now := m.agenda[0], m.now()
		if next.at > now {
			return next.at
		}
		m.stalled(theOrchestrator, now-next.at, now)
		m.agenda, m.due = slices.Delete(m.agenda, 0, 1), max(m.due, next.at)
		next.call()
	}
	return m.Setup.Grid.Duration + time.Hour
}

// noArrivals is the workload of a live lab that is only held open.
type noArrivals struct{}

func (noArrivals) Next() (node.Arrival, bool, error) { return node.Arrival{}, false, nil }

// show moves the progress on from the phase last shown, and returns the new one.
func (m *measurement) show(shown string) string {
	now := m.now()
	phase, from, length := "waiting for the last answers", m.Setup.Duration, time.Duration(0)
	if now < 0 && m.Setup.Warmup > 0 {
		phase, from, length = "warming up for "+m.span(m.Setup.Warmup), -m.Setup.Warmup, m.Setup.Warmup
	} else if m.live != nil && (now >= m.Setup.Duration || !m.live.Workload) {
		phase = "holding the lab until Ctrl-C"
	} else if now < m.World.Grid().Duration && m.Setup.AwaitsDone() {
		phase, from, length = "measuring until the programs are done, for at most "+m.span(m.Setup.Duration), 0, m.Setup.Duration
	} else if now < m.World.Grid().Duration {
		phase, from, length = "measuring for "+m.span(m.Setup.Duration), 0, m.Setup.Duration
	}
	if phase != shown {
		m.Progress.Phase(phase, int(length/housekeeping))
	}
	m.Progress.Step(int(max(now-from, 0) / housekeeping))
	return phase
}

func (m *measurement) finished(f control.Finished) {
	if m == nil {
		return
	}
	if at, inFlight := m.Recorder.Scheduled(f.ID); inFlight && at >= 0 {
		m.starts.Add(max(f.Started-m.World.Zero-max(at, m.released[f.ID]), 0))
	}
	delete(m.released, f.ID)
}
