package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/internal/settings"
)

func printNotes(w io.Writer, notes ...string) {
	for _, note := range notes {
		fmt.Fprintln(w, note)
	}
}

// noteZeroFlag tells a user who typed 0 for a flag what that stands for.
func noteZeroFlag(cmd *cobra.Command, name, meaning string) {
	if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "0" {
		printNotes(cmd.ErrOrStderr(), settings.ZeroNote("--"+name, meaning))
	}
}
