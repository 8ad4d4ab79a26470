package calibrate

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/shirou/gopsutil/v3/cpu"

	"github.com/peerbed/peerbed/internal/speed"
)

// Run calibrates this machine. No process that it starts outlives it, or this process.
func Run(ctx context.Context, o Options) (*Result, error) {
	r, err := run(ctx, o)
	if err == nil {
		o.Progress.Done()
		return r, nil
	}
	o.Progress.Abandon()
	if ctx.Err() != nil {
		return nil, ctx.Err() // the cause of whatever else went wrong
	}
	return nil, err
}

func run(ctx context.Context, o Options) (r *Result, err error) {
	r = &Result{Processor: runtime.GOARCH}
	if cpus, err := cpu.Info(); err == nil && len(cpus) > 0 && cpus[0].ModelName != "" {
		r.Processor = cpus[0].ModelName
	}
	cores, err := cpu.Times(true)
	if r.Cores = len(cores); err != nil || r.Cores == 0 {
		return nil, errors.New("calibrate needs /proc/stat, and cannot read it; mount /proc")
	}
	// The meter comes first, so that a bad one wastes no time.
	var session *powerSession
	forCosts := o.Duration
	if o.Meter != "" {
		meter, err := newMeter(o.Meter)
		if err != nil {
			return nil, err
		}
		defer meter.close()
		forCosts = o.Duration * 2 / 5
		session = &powerSession{read: meter.read, step: o.Duration / 12, patience: max(o.Duration/5, leastPatience)}
		o.Progress.Phase("checking that the meter follows load", 0)
		if err := session.findLag(ctx, spin); err != nil {
			return nil, err
		}
	}
	o.Progress.Phase("measuring the speed", 0)
	r.Costs.HostDMIPS = speed.DMIPS()
	// A small box gets few peers, so that they do not wait for each other.
	r.Peers = min(max(int(float64(runtime.NumCPU())*r.Costs.HostDMIPS/1000), fewestPeers), mostPeers)
	o.Progress.Phase(fmt.Sprintf("starting %d peers", r.Peers), 0)
	ring, err := startRing(ctx, r.Peers)
	if err != nil {
		return nil, err
	}
	defer ring.close()
	steps, err := ring.measureCosts(ctx, forCosts, o.Progress)
	if err != nil {
		return nil, err
	}
	if err := r.fitCosts(steps); err != nil || session == nil {
		return r, err
	}
	levels, err := session.measure(ctx, ring, r.Cores, o.Progress)
	if err != nil {
		return nil, err
	}
	return r, r.fitPower(levels)
}
