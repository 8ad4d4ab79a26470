package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/runner"
	"github.com/peerbed/peerbed/orchestrator/internal/runner/slurm"
)

type runOptions struct {
	families       []node.Family
	sets           []string
	engine, out    string
	resume, strict bool
	slurm          bool
	jobs           int
}

func runCommand(families []node.Family) *cobra.Command {
	o := &runOptions{families: families}
	cmd := &cobra.Command{
		Use:   "run [EXPERIMENT]",
		Short: "Run an experiment: a file, or a shipped name (default quickstart)",
		Example: `  peerbed run
  peerbed run --set topology.file=isp.brite --set peers=100 -o out
  peerbed run locaware --engine sim --set repeats=5`,
		Args: cobra.MaximumNArgs(1),
		RunE: o.run,
	}
	o.addFlags(cmd, "auto", "netem", "userspace", "sim")
	flags := cmd.Flags()
	flags.BoolVar(&o.resume, "resume", false, "run only what the folder is missing")
	flags.BoolVar(&o.strict, "strict", false, "exit with 3 if fidelity is below good, or there is a warning")
	flags.BoolVar(&o.slurm, "slurm", false, "submit the runs to Slurm, and wait for them")
	flags.IntVar(&o.jobs, "jobs", 0, "simulated runs at once (default: what the cores and memory bear), or tasks of a Slurm array")
	return cmd
}

func (o *runOptions) plan(args []string) (*experiment.Plan, error) {
	if o.resume && o.out == "" {
		return nil, errors.New("--resume needs the folder to resume; name it with -o")
	}
	if o.jobs < 0 {
		return nil, fmt.Errorf("--jobs: %d is below 0", o.jobs)
	}
	source, sets := "", slices.Clone(o.sets)
	if stored := results.Folder(o.out); len(args) > 0 {
		source = args[0]
	} else if o.resume && stored.Has(results.ManifestFile) && stored.Has(results.ExperimentFile) {
		source = stored.Path(results.ExperimentFile)
	} else if o.resume && len(sets) == 0 && o.engine == "" && !stored.Has(results.ManifestFile) {
		return nil, fmt.Errorf("--resume: %s holds no results to resume; check the folder's name, or name an experiment to start there", stored)
	}
	if o.engine != "" {
		sets = append(sets, "engine="+o.engine)
	}
	return experiment.Load(source, sets, o.families)
}

// sweep checks the plan's inputs, and names its folder.
func (o *runOptions) sweep(cmd *cobra.Command, plan *experiment.Plan) (*runner.Sweep, error) {
	folder := results.Folder(o.out)
	if o.out == "" {
		folder = freshFolder("results", fmt.Sprintf("%.60s-%s", plan.Name, time.Now().Format("20060102-150405")))
	}
	newSweep := runner.New
	if o.slurm {
		newSweep = runner.NewForCluster
	}
	s, err := newSweep(cmd.Context(), plan, folder, progress.New(cmd.ErrOrStderr()))
	if err != nil || o.slurm {
		return s, badInput(err)
	}
	return s, prepareLab(cmd, plan)
}

func (o *runOptions) run(cmd *cobra.Command, args []string) error {
	// A run must outlast whatever reads its progress, such as a pager.
	brokenPipe := make(chan os.Signal, 1)
	signal.Notify(brokenPipe, syscall.SIGPIPE)
	defer signal.Stop(brokenPipe)

	ctx := cmd.Context()
	plan, err := o.plan(args)
	if err != nil {
		return badInput(err)
	}
	s, err := o.sweep(cmd, plan)
	if err != nil {
		return err
	}
	s.Jobs = o.jobs
	defer s.Release()
	if err := s.Claim(o.resume, o.families); err != nil {
		return badInput(err)
	}
	runMissing, err := o.runner(ctx, s)
	if err != nil {
		return badInput(err)
	}
	fresh := !s.Folder.Has(results.ManifestFile)
	noteZeroFlag(cmd, "jobs", "the default")
	for _, note := range plan.Notes {
		s.Progress.Say("%s", note)
	}
	if err := s.Begin(); err != nil {
		return err
	}
	runErr := runMissing(ctx)
	switch {
	case errors.Is(runErr, slurm.ErrLeft) && ctx.Err() != nil:
		return exitError{exitInterrupted, runErr}
	case errors.Is(runErr, slurm.ErrLeft):
		return runErr
	case errors.Is(runErr, slurm.ErrRefused) && fresh:
		s.Withdraw()
		return badInput(runErr)
	}
	m, set, err := s.Gather(ctx)
	if err != nil {
		return cmp.Or(runErr, err)
	}
	printClosing(cmd.OutOrStdout(), m, set)
	closingReport(ctx, cmd.OutOrStdout(), cmd.ErrOrStderr(), s.Folder)
	printPaths(cmd.OutOrStdout(), s.Folder)
	switch {
	case errors.Is(runErr, slurm.ErrRefused):
		return badInput(runErr)
	case m.Status == results.Interrupted:
		return exitError{exitInterrupted, errors.New("interrupted; the rows so far are kept, and --resume runs again what is not complete")}
	case m.Status != results.Complete:
		return cmp.Or(runErr, errors.New(m.Error))
	case o.strict:
		return strictError(m.Fidelity, set.Warnings)
	}
	return nil
}

// runner gives what runs the missing runs of a claimed sweep.
func (o *runOptions) runner(ctx context.Context, s *runner.Sweep) (func(context.Context) error, error) {
	if !o.slurm {
		if err := slurm.Idle(ctx, s); err != nil {
			return nil, err
		}
		return s.RunHere, s.Choose(ctx, runner.Here())
	}
	submission, err := slurm.Prepare(ctx, s)
	if err != nil {
		return nil, err
	}
	return submission.Run, nil
}

// prepareLab sees that this machine can run the plan's emulated runs.
func prepareLab(cmd *cobra.Command, plan *experiment.Plan) error {
	emulated := slices.DeleteFunc(slices.Clone(plan.Runs), func(r experiment.Run) bool {
		return !r.RealSockets() || r.Repeat != plan.Runs[0].Repeat
	})
	if len(emulated) == 0 {
		return nil
	}
	if err := enterNamespace(cmd); err != nil {
		return err
	}
	for i := range emulated {
		if _, err := emu.Choose(&emulated[i].Experiment); err != nil {
			return badInput(err)
		}
	}
	return nil
}

// argsKey finds the command's own arguments in its context.
type argsKey struct{}

// enterNamespace returns nil if this process can build a lab. If it takes a
// user namespace, the whole command runs again inside one, and the error
// carries its exit code, even if that is 0.
func enterNamespace(cmd *cobra.Command) error {
	args, _ := cmd.Context().Value(argsKey{}).([]string)
	code, entered, err := lab.Enter(cmd.Context(), args, cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr())
	if entered && err == nil {
		return exitError{code: code}
	}
	return badInput(err)
}
