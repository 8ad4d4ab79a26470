// Package emu runs an experiment on real sockets.
//
// It builds a lab, starts a process for each peer and talks to each over its
// control socket. One goroutine owns the run's state and its script. The others,
// which read the peers and the meters, post calls to it.
package emu

import (
	"context"

	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

// PeerBytes is a peer's memory with a dozen connections open. One with a full
// pool of 128 takes about four times as much.
const PeerBytes = 6 << 20

// Choose gives the engine for an experiment, or says why this machine cannot run it.
func Choose(e *experiment.Experiment) (string, error) {
	name, err := lab.Choose(e.Engine)
	if err != nil {
		return "", err
	}
	return name, lab.Fits(name, e.Peers+e.Topology.Landmarks+setup.Probers+1, uint64(e.Peers)*PeerBytes)
}

// Live holds a lab, open to "peerbed exec", until its run is cancelled.
type Live struct {
	// Ready is called when the peers have joined.
	Ready func()
	// Workload lets the experiment's queries run, once.
	Workload bool
}

// On gives the function that runs a run on an engine, into its recorder. live
// is nil for a run that ends by itself.
func On(name string, folder results.Folder, live *Live) func(context.Context, engine.Run) (record.Outcome, error) {
	return func(ctx context.Context, r engine.Run) (record.Outcome, error) {
		return run(ctx, name, folder, live, r)
	}
}
