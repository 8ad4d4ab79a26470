package calibrate

import (
	"errors"
	"fmt"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

// kinds are the kinds of traffic, each of which brings out one cost. With gaps
// of 0.75 s and three hops, a peer sends four messages a second and receives
// four, about as in the shipped experiments.
var kinds = [...]traffic{
	idle:       {},
	small:      {Gap: 750 * time.Millisecond, Size: 100, Hops: 3},
	large:      {Gap: 750 * time.Millisecond, Size: 10_000, Hops: 3},
	handshakes: {Gap: time.Second, Size: 100, Hops: 1, Scatter: true},
}

const (
	idle = iota
	small
	large
	handshakes
)

// rounds is how often the kinds take turns, so that a change in the machine falls on all alike.
const rounds = 4

// A step is what all peers together did and used under one kind of traffic.
type step struct {
	round                      int
	length, cpu                time.Duration
	sent, received, handshakes float64
	bytes                      float64
}

// fitCosts takes each round as a run, so that the fit's error shows how far the rounds disagree.
func (r *Result) fitCosts(steps []step) error {
	var samples []cpumodel.Sample
	var all step
	var busiest float64
	for _, s := range steps {
		work := cpumodel.Work{Seconds: float64(r.Peers) * s.length.Seconds(), Messages: s.sent + s.received, Bytes: s.bytes, Handshakes: s.handshakes}
		samples = append(samples, cpumodel.Sample{Run: s.round, Work: work, Micros: max(float64(s.cpu.Microseconds()), 1)})
		all.sent, all.received, all.handshakes = all.sent+s.sent, all.received+s.received, all.handshakes+s.handshakes
		busiest = max(busiest, s.cpu.Seconds()/s.length.Seconds()/float64(r.Cores))
	}
	if all.received == 0 || all.received < 0.9*all.sent {
		return fmt.Errorf("only %.0f of the peers' %.0f messages arrived; a firewall may drop UDP on 127.0.0.1, or the machine is too busy", all.received, all.sent)
	}
	if all.handshakes == 0 {
		return errors.New("the peers opened no connection while they were measured; use a longer --duration")
	}
	r.Costs.Runs = rounds
	if err := r.Costs.Solve(samples); err != nil {
		return err
	}
	if busiest > 0.5 {
		r.warn("the peers kept up to %.0f%% of this machine busy, and a peer that seldom sleeps pays less for each message", 100*busiest)
	}
	if r.Costs.Worst > 0.25 || r.Costs.Message == 0 || r.Costs.Byte == 0 || r.Costs.Handshake == 0 {
		r.warn("the CPU times were too unsteady to tell the costs well; calibrate again on an idle machine, or with a longer --duration")
	}
	return nil
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
