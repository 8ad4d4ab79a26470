package calibrate

import (
	"context"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
)

// drain lets the last messages of a step arrive, and be acknowledged.
const drain = 100 * time.Millisecond

// measureCosts puts the ring through every kind of traffic in each round.
func (r *ring) measureCosts(ctx context.Context, total time.Duration, p *progress.Printer) ([]step, error) {
	count := rounds * len(kinds)
	length := total / time.Duration(count+1)
	p.Phase("measuring what a peer's work costs", count)
	// A peer's first messages and handshakes also load its code and grow its heap.
	warmup := traffic{Gap: length / 4, Size: kinds[large].Size, Hops: 3, Scatter: true}
	if _, err := r.runStep(ctx, warmup, length); err != nil {
		return nil, err
	}
	var steps []step
	for i := range count {
		// Backwards, so that the idle step is not the one to see connections close.
		kind := len(kinds) - 1 - i%len(kinds)
		s, err := r.runStep(ctx, kinds[kind], length)
		if err != nil {
			return nil, err
		}
		s.round = i / len(kinds)
		steps = append(steps, s)
		p.Step(i + 1)
	}
	return steps, nil
}

// runStep asks for the counts only after it has read the CPU clocks, since that
// wakes the peers. In an idle step nothing does.
func (r *ring) runStep(ctx context.Context, t traffic, length time.Duration) (s step, err error) {
	before, err := r.usage()
	if err != nil {
		return s, err
	}
	start, bytes := time.Now(), r.relay.bytes.Load()
	if t.Hops > 0 {
		if err := r.order(r.peers, t, length); err != nil {
			return s, err
		}
	}
	if err := pause(ctx, length+drain); err != nil {
		return s, err
	}
	after, err := r.usage()
	if err != nil {
		return s, err
	}
	s.length, s.cpu, s.bytes = time.Since(start), after.CPU-before.CPU, float64(r.relay.bytes.Load()-bytes)
	if err := r.collect(&s); err != nil {
		return s, err
	}
	return s, pause(ctx, drain/5) // for the peers to go back to sleep
}
