// Package orchestrator is the peerbed command, for any set of protocol families.
package orchestrator

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon"
	"github.com/peerbed/peerbed/orchestrator/internal/cli"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/command"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/exec"
)

// Main runs the command line and exits. Peers and engines are this program
// started again, so call Main first thing in main, and do no work before it.
func Main(families ...node.Family) {
	playPart(families)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	code := cli.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr, families)
	stop()
	os.Exit(code)
}

// Run runs one command, such as "run" with its flags, and returns its exit
// code. Cancelling ctx acts as Ctrl-C does.
//
// On real sockets, peers and engines are this program started again, and their
// first call of Run never returns. So give every call the same families, and do
// no work before the first. The simulator starts no process.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer, families ...node.Family) int {
	playPart(families)
	return cli.Execute(ctx, args, stdout, stderr, families)
}

// playPart returns only if this process was not started as a part of a lab.
func playPart(families []node.Family) {
	lab.Helper()
	command.Helper()
	exec.Helper()
	if len(os.Args) > 1 && os.Args[1] == control.Argument {
		daemon.Main(families)
	}
}
