package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
	"github.com/peerbed/peerbed/orchestrator/internal/runner/slurm"
)

// taskCommand is what "run --slurm" starts on a node.
func taskCommand(families []node.Family) *cobra.Command {
	return &cobra.Command{
		Use:    slurm.TaskCommand + " FOLDER FINGERPRINT RUNS",
		Hidden: true,
		Args:   cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder, fingerprint, ids := results.Folder(args[0]), args[1], args[2]
			plan, err := experiment.Load(folder.Path(results.ExperimentFile), nil, families)
			if err != nil {
				return badInput(err)
			}
			var group runner.Group
			for id := range strings.SplitSeq(ids, slurm.Separator) {
				i := slices.IndexFunc(plan.Runs, func(run experiment.Run) bool { return run.ID == id })
				if i < 0 {
					return badInput(fmt.Errorf("%s has no run %s", folder.Path(results.ExperimentFile), id))
				}
				if err := prepareLab(cmd, &experiment.Plan{Runs: plan.Runs[i : i+1]}); err != nil {
					return err
				}
				group = append(group, &plan.Runs[i])
			}
			s, err := runner.Join(plan, folder, fingerprint, progress.New(cmd.ErrOrStderr()))
			if err != nil {
				return badInput(err)
			}
			s.Progress.Say("run %s", ids)
			return s.RunTask(cmd.Context(), group)
		},
	}
}
