package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/report/explain"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
)

func explainCommand(families []node.Family) *cobra.Command {
	var all bool
	var out string
	cmd := &cobra.Command{
		Use:   "explain DIR QUERY_ID",
		Short: "Show all that happened to one query of a run, and where its time went",
		Example: `  peerbed explain out 412
  peerbed explain out/runs/RUN 412 -o query.json`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			id, err := strconv.ParseUint(args[1], 10, 64)
			if err != nil {
				return badInput(fmt.Errorf("%s is not a number from the column %s of %s", text.Quote(args[1]), results.QueryID, results.LatencyFile))
			}
			story, err := tell(cmd.Context(), cmd.ErrOrStderr(), results.Folder(args[0]), id, families)
			if err != nil {
				return badInput(err)
			}
			var printed bytes.Buffer
			story.Print(&printed, all)
			if _, err := printed.WriteTo(cmd.OutOrStdout()); err != nil || out == "" {
				return err
			}
			events, err := story.TraceEvents()
			if err != nil {
				return err
			}
			return writeNew(out, events, 0o666)
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "leave no line out, however many there are")
	cmd.Flags().StringVarP(&out, "output", "o", "", "also write a JSON `file` for a trace viewer, such as Perfetto")
	cmd.ValidArgsFunction = firstArg(folders)
	return cmd
}

// tell reads the run's journal or, if it kept none, simulates it again.
func tell(ctx context.Context, stderr io.Writer, folder results.Folder, id uint64, families []node.Family) (*explain.Story, error) {
	m, err := folder.ReadManifest()
	if err != nil {
		return nil, err
	}
	if len(m.Runs) > 0 {
		var runs []string
		for _, run := range m.Runs {
			runs = append(runs, text.ShellWord(string(folder.Run(run))))
		}
		return nil, fmt.Errorf("%s holds %d runs, each with its own query %d; name one:\n  %s", folder, len(runs), id, strings.Join(results.AtMost(runs, 10), "\n  "))
	}
	q, err := explain.Find(ctx, folder, id)
	if err != nil {
		return nil, err
	}
	window := q.Window()
	switch {
	case folder.Has(results.JournalFile):
		err = folder.ReadJournal(ctx, func(e journal.Entry) { window.Add(e, nil) })
	case m.Engine == "sim":
		err = simulateAgain(ctx, progress.New(stderr), folder, m, q, window, families)
	default:
		err = fmt.Errorf("%s ran on real sockets and kept no journal; run it again with --set journal=true", folder)
	}
	if err != nil {
		return nil, err
	}
	return window.Story()
}

// simulateAgain fills the window. It refuses a simulation that gives the query another row.
func simulateAgain(ctx context.Context, p *progress.Printer, folder results.Folder, m *results.Manifest, q *explain.Query, window *explain.Window, families []node.Family) error {
	plan, err := experiment.Load(folder.Path(results.ExperimentFile), nil, families)
	if err != nil {
		return fmt.Errorf("%w\nThe run is simulated again, so it needs the program and the input files that made it", err)
	}
	scratch, err := os.MkdirTemp("", "peerbed-explain-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	run, err := runner.NewWatched(ctx, plan, results.Folder(scratch))
	if err != nil {
		return err
	}
	sameProgram, err := run.Compare(m)
	if err != nil {
		return err
	}
	lab := run.Setup().Spec.Addresses
	window.Describe = func(m node.Message) string { return journal.Describe(lab, m) }
	// A run that failed fails again, and may have the query's row all the same.
	failure := run.Run(ctx, window, p)
	if ctx.Err() != nil || failure != nil && m.Status == results.Complete {
		return failure
	}
	switch err := q.SameIn(ctx, results.Folder(scratch)); {
	case err != nil && sameProgram && m.Status != results.Complete:
		return fmt.Errorf("the run was not complete, and simulating it again gives another: %w", err)
	case err != nil && sameProgram:
		return fmt.Errorf(`simulating the run again gives another: %w; unless its %s was edited, the protocol does not repeat, and "peerbed check" finds where`, err, results.ExperimentFile)
	case err != nil:
		return fmt.Errorf("this is not the program that made the run (%s), and it gives another run: %w; use that program, or run the experiment again", m.Build(), err)
	case !sameProgram:
		p.Say("%sthis is not the program that made the run (%s). It gives the query the same row, but may get there another way", results.WarningPrefix, m.Build())
	}
	return nil
}
