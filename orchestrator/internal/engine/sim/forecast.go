package sim

import (
	"context"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

const (
	// mostWork ends a forecast after some seconds. It counts packets and readings of
	// a meter, and not time, so that a forecast is the same on every try.
	mostWork = 5_000_000
	// burst is the longest span, in seconds, over which a load is averaged.
	burst = 5
)

// A Load is what a run would ask of its host in a second of the lab's time.
type Load struct {
	// CPU is the seconds of all peers, and Busiest those of the one that uses most.
	CPU, Busiest float64
	Packets      float64
}

// A Forecast is what a quick simulation says of a run on real sockets.
type Forecast struct {
	// Peak has each part of the load at its highest, the warm-up included.
	Peak Load
	// Connections is the most that the peers hold open, counted at both ends.
	Connections int
	// Joining is the lab's time until the warm-up, and JoiningCPU the peers' use in it.
	Joining, JoiningCPU time.Duration
	// Covered is how much of the warm-up and the measurement was simulated.
	Covered time.Duration
}

// A forecaster is a simulation that records nothing, and reads its meters itself.
type forecaster struct {
	*simulation
	asked node.QueryID
}

// Predict simulates a run, or as much as is quickly done. It needs no recorder.
func Predict(ctx context.Context, run engine.Run) (Forecast, error) {
	s := &forecaster{simulation: &simulation{Run: run, ctx: ctx}, asked: node.QueryID(run.Setup.Peers)} // the loads have the first IDs
	if err := s.build(engine.NewScript(run.Setup, run.World, s, s, run.Progress), func(int, node.QueryID) {}); err != nil {
		return Forecast{}, err
	}
	var f Forecast
	if err := s.guard(func() error { return s.fill(&f) }); err != nil {
		return Forecast{}, err
	}
	return f, nil
}

func (s *forecaster) fill(f *Forecast) error {
	if err := s.prepare(); err != nil {
		return err
	}
	setup := s.Setup
	cpu := make([][]float64, 0, burst)
	joins, _ := s.readAll()
	f.Joining, f.JoiningCPU = s.net.Now(), time.Duration(sum(joins)*float64(time.Second))
	s.script.Measure(s.net.Now()+setup.Warmup, s.Arrivals)

	length := setup.Warmup + setup.Duration
	span := int(max(min(setup.Grid.Window/time.Second, length/time.Second, burst), 1))
	var packets []float64
	for work := 0.0; f.Covered < length && (work < mostWork || len(cpu) < span); f.Covered += time.Second {
		if err := s.step(time.Second); err != nil {
			return err
		}
		used, sent := s.readAll()
		work += sent + float64(setup.Peers)
		cpu, packets = append(cpu[max(len(cpu)+1-span, 0):], used), append(packets[max(len(packets)+1-span, 0):], sent)
		f.Peak.raise(cpu, packets, span)
	}
	for peer := range setup.Peers {
		f.Connections += int(min(s.net.Usage(peer).Handshakes, uint64(setup.Connections), uint64(setup.Peers)))
	}
	return nil
}

// raise takes in the last seconds: each peer's CPU time in them, and all packets.
func (l *Load) raise(cpu [][]float64, packets []float64, span int) {
	peers := make([]float64, len(cpu[0]))
	for _, second := range cpu {
		for peer, used := range second {
			peers[peer] += used / float64(span)
		}
	}
	l.CPU, l.Busiest, l.Packets = max(l.CPU, sum(peers)), max(l.Busiest, slices.Max(peers)), max(l.Packets, sum(packets)/float64(span))
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

// readAll gives each peer's CPU seconds since the last call, and the packets sent.
func (s *forecaster) readAll() (cpu []float64, packets float64) {
	for peer := range s.Setup.Runners() {
		r, _ := s.read(peer, time.Second)
		cpu, packets = append(cpu, r.CPU.Seconds()), packets+float64(r.TxPackets)
	}
	return cpu, packets
}

func (s *forecaster) Begin(a node.Arrival, _ bool) node.Query {
	s.asked++
	text, data := s.World.Scenario.Ask(a)
	return node.Query{ID: s.asked, Text: text, Data: data}
}

func (*forecaster) Sample(engine.Interval)                 {}
func (*forecaster) Finish(int, node.QueryID, node.Result)  {}
func (*forecaster) Event(schedule.Event)                   {}
func (*forecaster) Energy(time.Duration, []record.Reading) {}
