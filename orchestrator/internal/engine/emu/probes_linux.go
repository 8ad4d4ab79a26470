package emu

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

const (
	probeGap = 40 * time.Millisecond
	// liveProbeGap keeps rtt.csv small in a lab that is up for days.
	liveProbeGap = time.Second
	// probePatience is how much longer than its set RTT a probe may take.
	probePatience = 2 * time.Second
)

// probes measures the network itself, between hosts that are no peers. Their
// links have no limit, jitter or loss, so any error is the engine's or the host's.
type probes struct {
	file   *results.CSV
	errors stats.Histogram
	lost   int
	// waiting counts the probes sent and not yet recorded.
	waiting int
	// ended stops them where the measurement ends early.
	ended atomic.Bool
}

func (p *probes) outstanding() bool { return p.waiting > 0 }

func (e *emulation) startProbes() (*probes, error) {
	file, err := e.Recorder.Open(results.RTTFile)
	if err != nil {
		return nil, err
	}
	p := &probes{file: file}
	var sockets []*rttprobe.Socket
	for i := range setup.Probers {
		conn, err := e.listenUDP(e.Setup.Prober(i))
		if err != nil {
			return nil, fmt.Errorf("prober %d: %w", i, err)
		}
		socket, err := rttprobe.NewSocket(conn)
		if err != nil {
			return nil, fmt.Errorf("prober %d: %w", i, err)
		}
		socket.Dilation = e.dilation
		sockets = append(sockets, socket)
		e.workers.Go(func() { _ = socket.Drain() }) // a failure shows as lost probes
	}
	e.workers.Go(func() {
		rng, gap := seed.Rand(e.Setup.Seed, "probes"), probeGap
		if e.live != nil {
			gap = liveProbeGap
		}
		// Random gaps keep the probes from falling in step with anything.
		for {
			due := max(e.now(), 0) + time.Duration(rng.Int64N(int64(2*gap)))
			if !e.sleep(due-e.now()) || due >= e.Setup.Grid.Duration || p.ended.Load() {
				return
			}
			// This shows a stall even where no query is due.
			now := e.now()
			e.post(func() { e.measurement.stalled(theOrchestrator, now-due, now) })
			if now >= e.Setup.Grid.Duration {
				return
			}
			from := rng.IntN(setup.Probers)
			e.probe(p, sockets[from], from, (from+1+rng.IntN(setup.Probers-1))%setup.Probers)
		}
	})
	return p, nil
}

func (e *emulation) probe(p *probes, socket *rttprobe.Socket, from, to int) {
	a, b := e.Setup.Prober(from), e.Setup.Prober(to)
	expected := e.Setup.RTT(a, b)
	e.post(func() { p.waiting++ })
	at := e.now()
	socket.Probe(network.Endpoint(e.Setup.Spec.Addresses.Addr(b)), expected+probePatience, func(rtt time.Duration, ok bool) {
		e.post(func() {
			measured := ""
			if p.waiting--; ok {
				measured = results.Millis(rtt)
				e.Recorder.CheckProbe(expected, rtt)
				p.errors.Add((rtt - expected).Abs())
				e.measurement.stalled(theNetwork, rtt-expected, at+rtt)
			} else {
				p.lost++
			}
			p.file.Row(results.Seconds(at), fmt.Sprint("prober", from), fmt.Sprint("prober", to), results.Millis(expected), measured,
				text.Cell(e.Setup.Placement.Router(a)), text.Cell(e.Setup.Placement.Router(b)))
		})
	})
}
