// Package cli holds peerbed's commands, one to a file.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/runner/version"
)

// Exit codes, on which users' scripts depend.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitFidelity    = 3
	exitInterrupted = 130
)

// An exitError ends the program with its code, printing err unless it is nil.
type exitError struct {
	code int
	err  error
}

func (e exitError) Error() string {
	if e.err == nil {
		return fmt.Sprintf("exit status %d", e.code)
	}
	return e.err.Error()
}

func (e exitError) Unwrap() error { return e.err }

// badInput marks an error as caused by the user's input.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return exitError{exitBadInput, err}
}

func rootCommand(families []node.Family) *cobra.Command {
	families = append(slices.Clip(families), experiment.CommandFamily())
	root := &cobra.Command{
		Use:           "peerbed",
		Short:         "Measure the latency and energy of peer-to-peer caches on real sockets",
		Example:       "  peerbed doctor\n  peerbed run",
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("{{.Version}}")
	root.Flags().Bool("version", false, "print the version") // cobra's own would take -v too
	root.AddCommand(
		initCommand(), newCommand(families), listCommand(families), topoCommand(families), inspectCommand(), doctorCommand(), versionCommand(),
		runCommand(families), taskCommand(families), reportCommand(), energyCommand(), fitCommand(), calibrateCommand(),
		checkCommand(families), explainCommand(families),
		upCommand(families), execCommand(), serveCommand(families), certCommand(),
	)
	return root
}

// Execute runs one command and returns its exit code.
func Execute(ctx context.Context, args []string, stdout, stderr io.Writer, families []node.Family) int {
	if err := experiment.CheckFamilies(families); err != nil {
		fmt.Fprintln(stderr, "peerbed:", err)
		return exitFailed
	}
	root := rootCommand(families)
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	// An error before this hook is cobra's own, about flags or arguments.
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		parsed = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(context.WithValue(ctx, argsKey{}, args))
	var exit exitError
	switch {
	case err == nil:
		return 0
	case !parsed:
		exit = exitError{exitBadInput, fmt.Errorf("%w\nSee \"%s --help\"", err, cmd.CommandPath())}
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		exit = exitError{exitInterrupted, errors.New("interrupted")}
	case !errors.As(err, &exit):
		exit = exitError{exitFailed, err}
	}
	if exit.err != nil {
		fmt.Fprintln(stderr, "peerbed:", exit.err)
	}
	return exit.code
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, commit, Go version and platform",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprint(cmd.OutOrStdout(), versionText())
			return err
		},
	}
}

func versionText() string {
	return fmt.Sprintf("peerbed %s\ncommit %s\n%s %s/%s\n",
		version.String(), cmp.Or(version.Commit(), "unknown"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
