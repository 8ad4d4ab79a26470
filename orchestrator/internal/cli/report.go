package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/orchestrator/internal/report"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// reportGrace is how long a report may hold up the end of an interrupted run.
const reportGrace = 3 * time.Second

func reportCommand() *cobra.Command {
	var r report.Request
	var out string
	var strict bool
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Build report.html and its figures from a results folder, or from several",
		Example: `  peerbed report out
  peerbed report out --baseline dicas
  peerbed report out --baseline 'locaware ttl=5'
  peerbed report before after -o both
  peerbed report out --order locaware,dicas --label dicas=DiCAS --range latency-cdf.x=1..500`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, arg := range args {
				r.From = append(r.From, results.Folder(arg))
			}
			switch r.Into = results.Folder(out); {
			case out != "" && r.Into.Has(results.ManifestFile) && (len(args) > 1 || filepath.Clean(out) != filepath.Clean(args[0])):
				return badInput(fmt.Errorf("%s holds results, whose own report this would replace; name another folder with -o", out))
			case out == "" && len(args) == 1:
				r.Into = r.From[0]
			case out == "":
				r.Into = freshFolder("results", "report-"+time.Now().Format("20060102-150405"))
			}
			verdict, err := r.Write(cmd.Context())
			printWarnings(cmd.ErrOrStderr(), verdict.Warnings)
			if errors.As(err, &report.InputError{}) {
				return badInput(err)
			} else if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s\n", r.Into.Path(results.ReportFile), r.Into.Path(results.FiguresDir))
			if strict {
				return strictError(verdict.Fidelity, verdict.Warnings)
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&r.Baseline, "baseline", "", "the `variant` to compare with, as the report names it (default: the first)")
	flags.StringVar(&r.By, "by", "", "the swept `key` whose values are compared, at equal values of the others (default: the folder, the protocol, or the first key)")
	flags.StringArrayVar(&r.Labels, "label", nil, "`NAME=TEXT` renames a variant, a part of its name, a swept key, or an axis such as lorenz.x; may be repeated")
	flags.StringArrayVar(&r.Order, "order", nil, "the `variants` that come first, with commas between")
	flags.StringArrayVar(&r.Ranges, "range", nil, "`FIGURE.AXIS=LOW..HIGH` fixes an axis, as in latency-cdf.x=1..500; may be repeated")
	flags.StringSliceVar(&r.First, "first", nil, "one or two `figures` to show beside the finding")
	flags.StringVarP(&out, "output", "o", "", "`folder` to write (default DIR, or for several results/report-TIMESTAMP)")
	flags.BoolVar(&strict, "strict", false, "exit with 3 if fidelity is below good, or there is a warning")
	cmd.ValidArgsFunction = folders
	return cmd
}

// closingReport ends a run with its report. The results are complete without one, so a
// failure is printed and not returned.
func closingReport(ctx context.Context, stdout, stderr io.Writer, folder results.Folder) {
	if ctx.Err() != nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), reportGrace)
		defer cancel()
	}
	verdict, err := report.Request{From: []results.Folder{folder}, Into: folder}.Write(ctx)
	fmt.Fprint(stdout, verdict.Savings)
	switch {
	case err == nil, errors.Is(err, report.ErrEmpty):
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "The report was not waited for; build it with: peerbed report", folder)
	default:
		fmt.Fprintf(stderr, "peerbed: report: %v\nThe results are kept; try again with: peerbed report %s\n", err, folder)
	}
}
