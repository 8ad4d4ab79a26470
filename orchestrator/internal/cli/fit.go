package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/cpumodel"
)

func fitCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:     "fit DIR...",
		Short:   "Fit the simulator's CPU costs to runs on real sockets",
		Example: "  peerbed fit out -o cpu.yaml\n  peerbed run --engine sim --set cpu_model=cpu.yaml",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var folders []results.Folder
			for _, arg := range args {
				folders = append(folders, results.Folder(arg))
			}
			fit, err := cpumodel.FitTo(cmd.Context(), folders)
			if err != nil {
				return badInput(err)
			}
			for _, warning := range fit.Warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			if _, err := cmd.OutOrStdout().Write(fit.YAML()); err != nil || out == "" {
				return err
			}
			return writeNew(out, fit.YAML(), 0o666)
		},
	}
	cmd.Flags().StringVarP(&out, "output", "o", "", "also save the costs in this new `file`")
	cmd.ValidArgsFunction = folders
	return cmd
}
