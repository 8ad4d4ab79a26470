// Package orchestrator is the peerbed command, for any set of protocol families.
package orchestrator

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/daemon"
	"github.com/peerbed/peerbed/orchestrator/internal/calibrate"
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
	exitOnSecondInterrupt()
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	code := cli.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr, families)
	stop()
	os.Exit(code)
}

// exitOnSecondInterrupt ends the process at the second Ctrl-C, whatever it is
// doing. Every process that it started dies with it.
func exitOnSecondInterrupt() {
	const interrupted = 128 + 2 // SIGINT, as a shell reports it
	// Tools such as timeout(1) send one signal twice: to the process and to its group.
	const echo = 20 * time.Millisecond
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	go func() {
		<-interrupts
		first := time.Now()
		for range interrupts {
			if time.Since(first) > echo {
				break
			}
		}
		// The message must not hold up the exit if nothing reads it.
		time.AfterFunc(100*time.Millisecond, func() { os.Exit(interrupted) })
		fmt.Fprintln(os.Stderr, "\npeerbed: interrupted twice; stopping without finishing the results")
		os.Exit(interrupted)
	}()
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
	calibrate.Helper()
	if len(os.Args) > 1 && os.Args[1] == control.Argument {
		daemon.Main(families)
	}
}
