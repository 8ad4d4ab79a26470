package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/orchestrator/internal/report"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// reportGrace is how long a report may hold up the end of an interrupted run.
const reportGrace = 3 * time.Second

func reportCommand() *cobra.Command {
	var baseline string
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Build report.html and its figures again from a results folder",
		Example: `  peerbed report out
  peerbed report out --baseline dicas
  peerbed report out --baseline 'locaware ttl=5'`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			folder := results.Folder(args[0])
			if err := report.Write(cmd.Context(), folder, baseline); errors.As(err, &report.InputError{}) {
				return badInput(err)
			} else if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s\n", folder.Path(results.ReportFile), folder.Path(results.FiguresDir))
			return nil
		},
	}
	cmd.Flags().StringVar(&baseline, "baseline", "", "the `variant` to compare with, as the report names it (default: the first)")
	cmd.ValidArgsFunction = firstArg(folders)
	return cmd
}

// closingReport ends a run with its report. The results are complete without one, so a
// failure is printed and not returned.
func closingReport(ctx context.Context, stderr io.Writer, folder results.Folder) {
	if ctx.Err() != nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), reportGrace)
		defer cancel()
	}
	switch err := report.Write(ctx, folder, ""); {
	case err == nil, errors.Is(err, report.ErrEmpty):
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "The report was not waited for; build it with: peerbed report", folder)
	default:
		fmt.Fprintf(stderr, "peerbed: report: %v\nThe results are kept; try again with: peerbed report %s\n", err, folder)
	}
}
