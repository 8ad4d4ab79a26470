package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/experiments"
	"github.com/peerbed/peerbed/internal/settings"
)

func initCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:       "init [NAME]",
		Short:     "Write a shipped experiment, commented, to edit",
		Example:   "  peerbed init\n  peerbed init locaware -o lab.yaml",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: experiments.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			name := experiments.Default
			if len(args) > 0 {
				var err error
				if name, err = settings.Choose(strings.TrimSuffix(args[0], ".yaml"), experiments.Names()); err != nil {
					return badInput(fmt.Errorf("experiment %w\nTo name the new file, use -o", err))
				}
			}
			data, _ := experiments.Read(name)
			switch out {
			case "-":
				_, err := cmd.OutOrStdout().Write(data)
				return err
			case "":
				out = name + ".yaml"
			}
			if err := writeNew(out, data, 0o666); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, then give it to \"peerbed run\".\n", out)
			return nil
		},
	}
	cmd.Flags().StringVarP(&out, "output", "o", "", "the `FILE` to write, or - for standard output (default NAME.yaml)")
	return cmd
}
