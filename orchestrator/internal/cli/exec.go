package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/exec"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func execCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exec DIR PEER -- COMMAND...",
		Short: "Run a command on a peer of the lab that is up in DIR",
		Example: `  peerbed exec lab 0 -- ping peer7
  peerbed exec lab peer7 -- bash`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 3 || args[1] == "--" || len(args) == 3 && args[2] == "--" {
				return errors.New("exec needs the lab's folder, a peer and a command, as in: peerbed exec lab 0 -- ping peer7")
			}
			return nil
		},
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			command := args[2:]
			if command[0] == "--" {
				command = command[1:]
			}
			code, err := exec.Exec(cmd.Context(), results.Folder(args[0]), args[1], command)
			switch {
			case code != 0:
				return exitError{code, err}
			case errors.Is(err, exec.ErrEnded):
				return err
			}
			return badInput(err)
		},
	}
	// What follows DIR is not ours to parse, with "--" or without.
	cmd.Flags().SetInterspersed(false)
	return cmd
}
