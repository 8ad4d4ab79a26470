package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/emu"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
)

func doctorCommand() *cobra.Command {
	var peers int
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say what this machine can run, and the remedy for what it cannot",
		Long:  "Doctor tries each ability that a lab needs. It exits with 1 if that many peers cannot run on real sockets.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if peers < 1 || peers > 100_000 {
				return badInput(fmt.Errorf("--peers is %d; it must be from 1 to 100000", peers))
			}
			// Go on if namespaces are refused, since the table reports that.
			var entered exitError
			if err := enterNamespace(cmd); errors.As(err, &entered) && entered.err == nil {
				return err
			}
			out, memory := cmd.OutOrStdout(), uint64(peers)*emu.PeerBytes
			for _, a := range lab.Abilities(peers, memory) {
				mark, text := "yes", a.Found
				if a.Err != nil {
					mark, text = "NO", strings.TrimPrefix(a.Err.Error(), a.Name+": ")
				}
				fmt.Fprintf(out, "%-22s %-4s %s\n", a.Name, mark, text)
			}
			engine, err := lab.Choose(lab.Auto)
			if err != nil || lab.Fits(engine, peers, memory) != nil {
				fmt.Fprintf(out, "\n%d peers cannot run on real sockets here. \"--engine sim\" runs anywhere.\n", peers)
				return exitError{code: exitFailed}
			}
			fmt.Fprintf(out, "\n%d peers can run on real sockets here, on the %s engine.\n", peers, engine)
			return nil
		},
	}
	cmd.Flags().IntVar(&peers, "peers", 200, "check that there is room for this many peers")
	return cmd
}
