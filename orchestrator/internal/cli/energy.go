package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/energy"
	"github.com/peerbed/peerbed/orchestrator/internal/report"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/reprice"
)

func energyCommand() *cobra.Command {
	var device, out string
	var r reprice.Request
	cmd := &cobra.Command{
		Use:     "energy DIR [--device D] [--set KEY=VALUE]...",
		Short:   "Price a finished run or sweep for another device, or under other coefficients",
		Example: "  peerbed energy out --device stb-dvr-2011\n  peerbed energy out --set energy.origin_nj_per_bit=low --set energy.edge_w=120",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if !(r.HostDMIPS >= 0) || math.IsInf(r.HostDMIPS, 0) {
				return badInput(fmt.Errorf("--host-dmips: %v is no speed", r.HostDMIPS))
			}
			noteZeroFlag(cmd, "host-dmips", "the run's host_dmips")
			name, what := "priced", slices.Clone(r.Sets)
			if device != "" {
				profile, err := energy.Load(device)
				if err != nil {
					return badInput(err)
				}
				r.Profile, name, what = &profile, profile.Name, slices.Insert(what, 0, profile.Name)
			} else if r.Class != "" || r.HostDMIPS != 0 {
				return badInput(errors.New("--class and --host-dmips need --device"))
			} else if len(r.Sets) == 0 {
				return badInput(errors.New("name another device with --device, or another coefficient with --set, as in --set energy.origin_nj_per_bit=low"))
			}
			r.From, r.Into = results.Folder(args[0]), results.Folder(out)
			m, err := r.From.ReadManifest()
			if err != nil {
				return badInput(err)
			}
			if out == "" {
				r.Into = freshFolder(string(r.From), strings.TrimSuffix("energy-"+name+"-"+r.Class, "-"))
			} else if slices.ContainsFunc(results.Names(), r.Into.Has) {
				return badInput(fmt.Errorf("%s already holds results; name another folder with -o", out))
			}
			priced, err := reprice.Run(cmd.Context(), r, m)
			if err != nil {
				return badInput(err)
			}
			w := cmd.OutOrStdout()
			fmt.Fprintf(w, "Priced for %s.\n", strings.Join(what, ", "))
			if priced.Set != nil {
				printFindings(w, m, priced.Set, []string{results.SuccessRate, results.IdleJ, results.CPUJ, results.NetJ, results.AwakeJ,
					results.MarginalJ, results.MarginalJPerQuery, results.CoreJ, results.EdgeJ, results.OriginJ, results.TotalJ})
			}
			if priced.Set != nil && priced.Set.Summary.Rows[0][results.DeliveredBytes] != "" {
				savings, err := report.PricedSavings(cmd.Context(), r.From, r.Into, priced.Set.Summary)
				if err != nil {
					return badInput(err)
				}
				fmt.Fprint(w, savings)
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
	flags.StringArrayVar(&r.Sets, "set", nil, "change a coefficient, as `KEY=VALUE`; the value may be low or high")
	flags.StringVar(&r.Class, "class", "", "change the device of this `class` of peers only")
	flags.Float64Var(&r.HostDMIPS, "host-dmips", 0, "the speed of one of the host's cores (default: the run's host_dmips)")
	flags.StringVarP(&out, "output", "o", "", "`folder` to write (default DIR/energy-DEVICE, or DIR/energy-priced)")
	cmd.ValidArgsFunction = firstArg(folders)
	completeFlag(cmd, "device", shippedOrFile(deviceNames()))
	return cmd
}
