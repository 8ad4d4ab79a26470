package command

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

// prepareRole, as this binary's first argument, makes it run the step before a run.
const prepareRole = "__prepare"

// Prepare is the process that runs a program once in a sandbox, and exits as it does.
func Prepare(place sandbox.Place, program experiment.Program) *exec.Cmd {
	cmd := sandbox.Command(prepareRole, place)
	data, _ := json.Marshal(program) // all plain data
	cmd.Stdin = bytes.NewReader(data)
	return cmd
}

// prepare ends whatever the program leaves running, since it is the sandbox's init process.
func prepare() error {
	place, _ := sandbox.Become(0)
	var program experiment.Program
	if err := json.NewDecoder(os.Stdin).Decode(&program); err != nil {
		return err
	}
	if err := place.Furnish(); err != nil {
		return err
	}
	if err := enter(program, map[string]any{"PEERBED_PEERS": place.Peers}); err != nil {
		return err
	}
	pid, err := sandbox.Start(program.Command, os.Stdin, os.Stdout, os.Stderr, nil)
	if err != nil {
		return err
	}
	sandbox.Reap(pid, func(status unix.WaitStatus) {
		if status.Signaled() {
			os.Exit(128 + int(status.Signal()))
		}
		os.Exit(status.ExitStatus())
	})
	return nil
}

// enter gives this process a program's folder and environment, for the program to inherit.
func enter(program experiment.Program, variables map[string]any) error {
	variables["PWD"] = program.Dir
	for name, value := range program.Env {
		variables[name] = value
	}
	for name, value := range variables {
		if err := os.Setenv(name, fmt.Sprint(value)); err != nil {
			return fmt.Errorf("setting %s: %w", name, err)
		}
	}
	return os.Chdir(program.Dir)
}
