package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/runner/check"
)

func checkCommand(families []node.Family) *cobra.Command {
	s := check.Search{Families: families}
	var out string
	cmd := &cobra.Command{
		Use:   "check [EXPERIMENT]",
		Short: "Search seeds and faults for a run in which a protocol breaks a rule (default: every variant)",
		Example: `  peerbed check tlc
  peerbed check --set protocol.name=tpt-c --time 10m
  peerbed check failure.yaml --once`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch flags := cmd.Flags(); {
			case flags.Changed("runs") && s.Runs < 1:
				return badInput(fmt.Errorf("--runs: %d is below 1", s.Runs))
			case s.Time <= 0:
				return badInput(fmt.Errorf("--time: %v is not above 0", s.Time))
			case flags.Changed("runs") && !flags.Changed("time"):
				s.Time = 0
			}
			for i, kind := range s.Without {
				var err error
				if s.Without[i], err = settings.Choose(kind, check.Faults); err != nil {
					return badInput(fmt.Errorf("--without: %w", err))
				}
			}
			if _, err := os.Lstat(out); err == nil {
				return badInput(fmt.Errorf("%s already exists; move it away, or name another file with -o", out))
			}
			if len(args) > 0 {
				s.Source = args[0]
			}
			s.Progress = progress.New(cmd.ErrOrStderr())
			report, err := s.Run(cmd.Context())
			switch {
			case errors.As(err, &check.InputError{}):
				return badInput(err)
			case report.Failure != nil:
				return printFailure(cmd.OutOrStdout(), report.Failure, s, out)
			case err == nil && report.Runs == 0:
				return errors.New("no run got far enough to be judged")
			case report.Runs > 0:
				printPassed(cmd.OutOrStdout(), report)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&s.Sets, "set", nil, "hold one key fixed, as `KEY=VALUE`")
	flags.DurationVar(&s.Time, "time", time.Minute, "how long to search")
	flags.IntVar(&s.Runs, "runs", 0, "search this many runs, however long they take")
	flags.Uint64Var(&s.Seed, "seed", 1, "the first run's seed; each further run has the next")
	flags.StringSliceVar(&s.Without, "without", nil, "`faults` to leave out: "+strings.Join(check.Faults, ", "))
	flags.BoolVar(&s.Once, "once", false, "check the experiment just as it is written, with no search")
	flags.StringVarP(&out, "output", "o", "", "`file` for an experiment that fails (default failure.yaml, or the next free name)")
	for _, flag := range []string{"time", "runs", "seed", "without", "output"} {
		cmd.MarkFlagsMutuallyExclusive("once", flag)
	}
	cmd.ValidArgsFunction = firstArg(shippedOrFile(experiments.Names()))
	completeFlag(cmd, "set", completeSet(families))
	completeFlag(cmd, "without", oneOf(check.Faults...))
	return cmd
}

func printPassed(w io.Writer, r check.Report) {
	fmt.Fprintf(w, "No failure in %s of %s.\n", text.Count(r.Runs, "run"), strings.Join(r.Variants, ", "))
	if r.Unformed > 0 {
		fmt.Fprintf(w, "Left out: %s in which the links were too slow or lossy for the peers to join.\n", text.Count(r.Unformed, "run"))
	}
	if r.Refused > 0 {
		fmt.Fprintf(w, "Left out: %s whose random settings were refused. The last refusal was: %v\n", text.Count(r.Refused, "run"), r.Refusal)
	}
	if len(r.Untried) > 0 {
		fmt.Fprintf(w, "Not checked, for lack of time or runs: %s.\n", strings.Join(r.Untried, ", "))
	}
}

// printFailure saves the experiment too, unless it is the user's own.
func printFailure(w io.Writer, f *check.Failure, s check.Search, path string) error {
	fmt.Fprintf(w, "A run of %s has %s.\n\n%s\n\n", f.Variant, f.Kind, f.Detail)
	if s.Once {
		return exitError{code: exitFailed}
	}
	fmt.Fprintf(w, "This experiment shows it:\n\n  %s\n\n", strings.ReplaceAll(strings.TrimSpace(string(f.Experiment)), "\n", "\n  "))
	if path == "" {
		path = freshPath("failure", ".yaml")
	}
	if err := writeNew(path, fmt.Appendf(nil, "# This run has %s.\n%s", f.Kind, f.Experiment), 0o666); err != nil {
		return exitError{exitFailed, err}
	}
	program, file := text.ShellWord(os.Args[0]), text.ShellWord(path)
	fmt.Fprintf(w, "It is saved. To see the failure again:\n  %s check %s --once\n", program, file)
	if f.Query != 0 {
		folder := text.ShellWord(freshPath(strings.TrimSuffix(path, filepath.Ext(path))+"-results", ""))
		fmt.Fprintf(w, "To follow the query:\n  %s run %s -o %s\n  %[1]s explain %[3]s %d\n", program, file, folder, f.Query)
	}
	return exitError{code: exitFailed}
}
