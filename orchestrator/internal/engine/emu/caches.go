package emu

import (
	"fmt"

	"github.com/peerbed/peerbed/internal/machine"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// cacheMemory is what a run's caches take once they are full. A peer's heap grows
// by half before its garbage is collected.
func cacheMemory(e *experiment.Experiment) uint64 {
	if !e.Fetches() {
		return 0
	}
	server, peer := e.Caches()
	return uint64(min(1.5*(float64(server)+float64(e.Peers)*float64(peer)), 1<<56))
}

// checkCaches refuses a run whose caches cannot fit beside its peers. Peers that
// are too many by themselves are left to [Fit].
func checkCaches(e *experiment.Experiment, free machine.Room) error {
	caches, peers := cacheMemory(e), Memory(e.Peers, 0)
	if caches == 0 || peers > free.Bytes || caches+peers <= free.Bytes {
		return nil
	}
	server, peer := e.Caches()
	what := fmt.Sprintf("%d caches of %s", e.Peers, text.FormatSize(peer))
	if peer == 0 {
		what = "the server's cache of " + text.FormatSize(server)
	} else if server > 0 {
		what += " and the server's of " + text.FormatSize(server)
	}
	return fmt.Errorf(`cache.size: on real sockets, %s would take about %d MB of memory, and this machine has %d MB for them; lower it, use fewer peers, or use "--engine sim", where a body takes no memory`,
		what, caches/1e6, (free.Bytes-peers)/1e6)
}
