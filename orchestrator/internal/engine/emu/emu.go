// Package emu runs an experiment on real sockets.
//
// It builds a lab, starts a process for each peer and talks to each over its
// control socket. One goroutine owns the run's state and its script. The others,
// which read the peers and the meters, post calls to it. The labs of a group share
// nothing but their [Member]s, through which they keep in step.
package emu

import (
	"context"

	"github.com/peerbed/peerbed/internal/machine"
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

// Memory estimates what some peers take, with so many connections counted at both ends.
func Memory(peers, connections int) uint64 {
	const bare, connection = 3 << 20, 130_000
	return max(uint64(peers)*PeerBytes, uint64(peers)*bare+uint64(connections)*connection)
}

// Choose gives the engine for an experiment, or says why this machine cannot run it.
func Choose(e *experiment.Experiment) (string, error) {
	name, err := lab.Choose(e.Engine)
	if err != nil {
		return "", err
	}
	if err := checkCaches(e, machine.FreeMemory()); err != nil {
		return "", err
	}
	return name, Fit([]*experiment.Experiment{e}, 0)
}

// Fit says why this machine has no room for some labs at once. memory is what all
// their peers will take beside their caches, or zero if that is not known.
func Fit(labs []*experiment.Experiment, memory uint64) error {
	name, err := lab.Choose(labs[0].Engine)
	if err != nil {
		return err
	}
	peers, others, caches := 0, 0, uint64(0)
	for _, e := range labs {
		peers, others = peers+e.Peers, others+e.Topology.Landmarks+setup.Probers+1
		caches += cacheMemory(e)
	}
	return lab.Fits(name, peers+others, max(memory, Memory(peers, 0))+caches)
}

// Live holds a lab, open to "peerbed exec", until its run is cancelled.
type Live struct {
	// Ready is called when the peers have joined.
	Ready func()
	// Workload lets the experiment's queries run, once.
	Workload bool
}

// On gives the function that runs a run on an engine, into its recorder. live
// is nil for a run that ends by itself. The member must have its turn.
func On(name string, folder results.Folder, live *Live, member *Member) func(context.Context, engine.Run) (record.Outcome, error) {
	return func(ctx context.Context, r engine.Run) (record.Outcome, error) {
		return run(ctx, name, folder, live, member, r)
	}
}
