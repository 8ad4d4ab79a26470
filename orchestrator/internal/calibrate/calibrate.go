// Package calibrate measures the machine that it runs on, and describes it as a
// device profile.
//
// A ring of real peers on loopback, joined by a relay, is put through a few kinds
// of traffic, and the CPU costs are fitted to what each kind took. With a meter,
// the machine is then held at several loads, and the power figures are fitted
// to its readings.
package calibrate

import (
	"context"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

// Options say how to calibrate.
type Options struct {
	// Duration is about how long it all takes, unless the meter lags.
	Duration time.Duration
	// Meter is a shell command that prints the present watts, or is empty.
	Meter    string
	Progress *progress.Printer
}

// Power is a device's draw, as a linear profile has it.
type Power struct{ IdleW, CPURangeW, NetNJPerBit float64 }

// A Result is what was measured.
type Result struct {
	Processor    string
	Cores, Peers int
	// Costs.HostDMIPS is this machine's speed.
	Costs cpumodel.Fit
	// Power is nil without a meter.
	Power *PowerFit
	// Warnings say that a figure may mislead.
	Warnings []string
}

// pause waits for a time, or until ctx ends.
func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return ctx.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}
