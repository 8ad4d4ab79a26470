package emu

import (
	"os"
	"os/exec"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/command"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

// spawn starts a peer's process, and returns its control socket. If the peer is
// a command, the process is its supervisor, which has a socket for CPU time too.
func (e *emulation) spawn(peer int, log *peerLog) (cmd *exec.Cmd, socket, cpuSocket *os.File, err error) {
	output, err := log.open()
	if err != nil {
		return nil, nil, nil, err
	}
	defer output.Close()
	socket, theirs, err := control.SocketPair()
	if err != nil {
		return nil, nil, nil, err
	}
	defer theirs.Close()
	if e.Setup.Protocol.Command == nil {
		cmd = control.PeerCommand(control.Argument, theirs)
		if e.sleepCosts != nil {
			cmd.ExtraFiles = append(cmd.ExtraFiles, e.sleepCosts.File)
		}
	} else {
		var clock *os.File
		cpuSocket, clock, err = control.SocketPair()
		defer clock.Close()
		cmd = sandbox.Command(command.Role, e.place(peer), theirs, clock)
		cmd.Env = append(e.environment(), "PEERBED_CLASS="+e.Setup.Kinds[e.Setup.KindOf[peer]].Name)
	}
	if cmd.Stdout, cmd.Stderr = output, output; err == nil {
		err = e.lab.Start(peer, cmd)
	}
	if err != nil {
		socket.Close()
		cpuSocket.Close()
		return nil, nil, nil, err
	}
	// A supervisor lowers only its program's priority, since the sampler waits for it.
	if cpuSocket == nil {
		_ = unix.Setpriority(unix.PRIO_PGRP, cmd.Process.Pid, command.Nice) // refused only if we are nicer already
	}
	return cmd, socket, cpuSocket, nil
}
