package cli

import (
	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/orchestrator/internal/lab"
)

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
