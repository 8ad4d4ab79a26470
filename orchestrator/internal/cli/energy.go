package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/reprice"
)

func energyCommand() *cobra.Command {
	var device, out string
	var r reprice.Request
	cmd := &cobra.Command{
		Use:     "energy DIR --device D",
		Short:   "Price a finished run or sweep for another device",
		Example: "  peerbed energy out --device stb-dvr-2011",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if !(r.HostDMIPS >= 0) || math.IsInf(r.HostDMIPS, 0) {
				return badInput(fmt.Errorf("--host-dmips: %v is no speed", r.HostDMIPS))
			}
			noteZeroFlag(cmd, "host-dmips", "the run's host_dmips")
			if r.Profile, err = energy.Load(device); err != nil {
				return badInput(err)
			}
			r.From, r.Into = results.Folder(args[0]), results.Folder(out)
			m, err := r.From.ReadManifest()
			if err != nil {
				return badInput(err)
			}
			if out == "" {
				r.Into = freshFolder(string(r.From), strings.TrimSuffix("energy-"+r.Profile.Name+"-"+r.Class, "-"))
			} else if slices.ContainsFunc(results.Names(), r.Into.Has) {
				return badInput(fmt.Errorf("%s already holds results; name another folder with -o", out))
			}
			priced, err := reprice.Run(cmd.Context(), r, m)
			if err != nil {
				return badInput(err)
			}
			w := cmd.OutOrStdout()
			fmt.Fprintf(w, "Priced for %s.\n", r.Profile.Name)
			if priced.Set != nil {
				printFindings(w, m, priced.Set, []string{results.SuccessRate, results.IdleJ, results.CPUJ, results.NetJ, results.MarginalJ, results.MarginalJPerQuery, results.CoreJ, results.OriginJ})
			}
			for _, note := range priced.Notes {
				fmt.Fprintln(w, note)
			}
			printPaths(w, r.Into)
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&device, "device", "", "a shipped profile's name, or a `file`")
	flags.StringVar(&r.Class, "class", "", "change the device of this `class` of peers only")
	flags.Float64Var(&r.HostDMIPS, "host-dmips", 0, "the speed of one of the host's cores (default: the run's host_dmips)")
	flags.StringVarP(&out, "output", "o", "", "`folder` to write (default DIR/energy-DEVICE)")
	_ = cmd.MarkFlagRequired("device") // the flag exists
	cmd.ValidArgsFunction = firstArg(folders)
	completeFlag(cmd, "device", shippedOrFile(deviceNames()))
	return cmd
}
