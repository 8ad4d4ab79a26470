// Package daemon is the real peer: one protocol peer on a UDP socket, with QUIC
// to other peers and probes to landmarks. [Main] is a peer of the lab, and
// [Serve] one on a box of its own. Programs reach both through
// orchestrator.Main.
package daemon

import (
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
)

// gcPercent halves the heap at which Go first collects. Hundreds of peers share
// a host, and each has so little live data that collecting is cheap.
const gcPercent = 50

// Main is the process that the orchestrator starts for each peer, with a
// control socket as its descriptor 3. It never returns.
func Main(families []node.Family) {
	// Ctrl-C reaches every process of the terminal's group. The orchestrator
	// must not find its peers dead before it has seen the signal itself.
	signal.Ignore(os.Interrupt)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	socket, err := controlSocket()
	if err != nil {
		fmt.Fprintf(os.Stderr, "peerbed: %s is for the orchestrator's use, and needs its control socket: %v\n", control.Argument, err)
		os.Exit(2)
	}
	(&session{PeerEnd: control.NewPeerEnd(socket)}).run(families)
}
