package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

type upOptions struct {
	runOptions
	workload bool
}

func upCommand(families []node.Family) *cobra.Command {
	o := &upOptions{runOptions: runOptions{families: families}}
	cmd := &cobra.Command{
		Use:   "up [EXPERIMENT]",
		Short: "Build a lab, join its peers, and hold it for exec until Ctrl-C",
		Example: `  peerbed up --set peers=20 -o lab
  peerbed exec lab 0 -- ping peer7      (in another terminal)`,
		Args: cobra.MaximumNArgs(1),
		RunE: o.up,
	}
	o.addFlags(cmd, "auto", "netem", "userspace")
	cmd.Flags().BoolVar(&o.workload, "workload", false, "first run the experiment's warm-up, queries and events, once")
	return cmd
}

// onePlan cuts the experiment down to the run that a lab can hold.
func (o *upOptions) onePlan(args []string) (*experiment.Plan, error) {
	plan, err := o.plan(args)
	if err != nil {
		return nil, err
	}
	run := &plan.Runs[0]
	if !run.RealSockets() {
		return nil, errors.New("a live lab needs real sockets, and cannot be on sim; use --engine auto")
	}
	run.Endless = true
	if len(plan.Runs) > 1 {
		plan.Notes = append(plan.Notes, fmt.Sprintf("of the experiment's %d runs this is the first, %s; --set chooses another", len(plan.Runs), run.ID))
	}
	if !o.workload {
		if !run.Steady() {
			plan.Notes = append(plan.Notes, "events, churn and sleep are left out; --workload runs them")
		}
		run.Warmup, run.Workload.Rate = 0, 0
		run.MakeSteady()
	}
	plan.Runs, plan.Swept, plan.YAML = plan.Runs[:1], nil, run.YAML
	return plan, nil
}

func (o *upOptions) up(cmd *cobra.Command, args []string) error {
	plan, err := o.onePlan(args)
	if err != nil {
		return badInput(err)
	}
	s, err := o.sweep(cmd, plan)
	if err != nil {
		return err
	}
	ready := false
	s.Live = &emu.Live{Workload: o.workload, Ready: func() {
		ready = true
		s.Progress.Say("  try: peerbed exec %s 0 -- ping peer1", s.Folder)
		fmt.Fprintln(cmd.OutOrStdout(), "ready")
	}}
	defer s.Release()
	if err := s.Claim(false, o.families); err != nil {
		return badInput(err)
	}
	for _, note := range plan.Notes {
		s.Progress.Say("%s", note)
	}
	if err := s.Choose(cmd.Context(), runner.Here()); err != nil {
		return badInput(err)
	}
	if err := s.RunHere(cmd.Context()); !ready || !errors.Is(err, context.Canceled) {
		return err
	}
	printPaths(cmd.OutOrStdout(), s.Folder)
	return nil
}
