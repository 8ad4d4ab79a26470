package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/cli/starter"
	"github.com/peerbed/peerbed/orchestrator/internal/runner/version"
)

func newCommand(families []node.Family) *cobra.Command {
	var checkout string
	cmd := &cobra.Command{
		Use:     "new NAME",
		Short:   "Write a Go module with a protocol of your own, its tests and an experiment",
		Example: "  peerbed new mine\n  peerbed new mine --peerbed ~/peerbed",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name := args[0]
			if err := checkNewName(name, families); err != nil {
				return badInput(err)
			}
			source, err := starter.Find(version.String())
			if checkout != "" {
				source, err = starter.FromCheckout(checkout)
			}
			if err != nil {
				return badInput(err)
			}
			files, err := starter.Files(name, source)
			if err != nil {
				return err
			}
			if err := writeFolder(name, files); err != nil {
				return err
			}
			base, tidy := "the Peerbed in "+source.Checkout, ""
			if source.Checkout == "" {
				base, tidy = "Peerbed "+source.Version, "  go mod tidy\n"
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s, a module built on %s. The protocol is in peer.go. Next:\n"+
				"  cd %[1]s\n%[3]s  go test ./...\n  CGO_ENABLED=0 go build\n  ./%[1]s run %[1]s.yaml --engine sim\n", name, base, tidy)
			return nil
		},
	}
	cmd.Flags().StringVar(&checkout, "peerbed", "", "the `CHECKOUT` of Peerbed to build on (default the one that built this program, or else its release)")
	return cmd
}

func checkNewName(name string, families []node.Family) error {
	same := func(other string) bool { return text.Fold(other) == text.Fold(name) }
	for _, f := range families {
		if same(f.Name) || slices.ContainsFunc(f.Variants, same) {
			return fmt.Errorf("the name %s is taken by the family %s; choose another", name, f.Name)
		}
	}
	return starter.CheckName(name)
}

// writeFolder makes a new folder, and leaves none if it cannot write all the files.
func writeFolder(dir string, files map[string][]byte) error {
	if err := os.Mkdir(dir, 0o777); errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%s exists already; choose another name, or move it away", dir))
	} else if err != nil {
		return err
	}
	for path, data := range files {
		path = filepath.Join(dir, filepath.FromSlash(path))
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		if err == nil {
			err = os.WriteFile(path, data, 0o666)
		}
		if err != nil {
			return errors.Join(err, os.RemoveAll(dir))
		}
	}
	return nil
}
