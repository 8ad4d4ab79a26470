package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/calibrate"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
)

const shortestCalibration, longestCalibration = 2 * time.Second, time.Hour

type calibrateOptions struct{ meter, out, base, duration string }

func calibrateCommand() *cobra.Command {
	var o calibrateOptions
	cmd := &cobra.Command{
		Use:     "calibrate",
		Short:   "Measure this machine's costs, as a device profile",
		Example: "  peerbed calibrate -o my-box.yaml\n  peerbed calibrate --meter 'cat /run/plug/watts' -o my-box.yaml\n  peerbed run --set device=my-box.yaml",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return o.calibrate(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.meter, "meter", "", "a shell `command` that prints the watts that this machine draws now")
	flags.StringVarP(&o.out, "output", "o", "", "also save the profile in this new `file`")
	flags.StringVar(&o.duration, "duration", "1m", "about how long to measure, as a `time`")
	flags.StringVar(&o.base, "base", "stb-arm", "the `device` whose power figures are taken without a meter")
	flags.String("idle-w", "", "this machine's idle draw in `watts`, in place of the base's")
	flags.String("cpu-range-w", "", "the `watts` that full load adds, in place of the base's")
	flags.String("net-nj-per-bit", "", "the `nanojoules` of a bit sent or received, in place of the base's or the meter's")
	for _, name := range []string{"base", "idle-w", "cpu-range-w"} {
		cmd.MarkFlagsMutuallyExclusive("meter", name)
	}
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	completeFlag(cmd, "base", shippedOrFile(deviceNames()))
	return cmd
}

func (o *calibrateOptions) calibrate(cmd *cobra.Command) error {
	duration, err := text.ParseDuration(o.duration)
	if err != nil {
		return badInput(fmt.Errorf("--duration: %w", err))
	} else if duration < shortestCalibration || duration > longestCalibration {
		return badInput(fmt.Errorf("--duration: %s is not between %s and %s", o.duration, text.FormatDuration(shortestCalibration), text.FormatDuration(longestCalibration)))
	}
	if cmd.Flags().Changed("meter") && strings.TrimSpace(o.meter) == "" {
		return badInput(errors.New("--meter: the command is empty"))
	}
	assumed, err := o.assumed(cmd)
	if err != nil {
		return badInput(err)
	}
	// Find out now, and not after the minute, whether the file can be made.
	if o.out != "" {
		if err := writeNew(o.out, nil, 0o666); err != nil {
			return err
		}
		if err := os.Remove(o.out); err != nil {
			return err
		}
	}
	result, err := calibrate.Run(cmd.Context(), calibrate.Options{Duration: duration, Meter: o.meter, Progress: progress.New(cmd.ErrOrStderr())})
	if _, ofMeter := errors.AsType[calibrate.MeterError](err); ofMeter {
		return badInput(err)
	} else if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
	profile := result.YAML(assumed)
	if o.out != "" {
		err = writeNew(o.out, profile, 0o666)
	}
	_, printErr := cmd.OutOrStdout().Write(profile)
	return errors.Join(err, printErr)
}

func (o *calibrateOptions) assumed(cmd *cobra.Command) (a calibrate.Assumed, err error) {
	if a.Base, err = energy.Load(o.base); err == nil {
		_, err = calibrate.PowerOf(a.Base)
	}
	if err != nil {
		return a, fmt.Errorf("--base: %w", err)
	}
	a.Given = map[string]float64{}
	for _, key := range calibrate.PowerKeys {
		flag := cmd.Flag(strings.ReplaceAll(key, "_", "-"))
		if !flag.Changed {
			continue
		}
		const most = 100_000
		if a.Given[key], err = text.ParseNumber(flag.Value.String()); err != nil {
			return a, fmt.Errorf("--%s: %w", flag.Name, err)
		} else if a.Given[key] < 0 || a.Given[key] > most {
			return a, fmt.Errorf("--%s: %s is not between 0 and %d", flag.Name, flag.Value, most)
		}
	}
	return a, nil
}
