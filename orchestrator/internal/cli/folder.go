package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// freshFolder names a folder that does not exist yet, after some text of the user's.
func freshFolder(parent, name string) results.Folder {
	stem := filepath.Join(parent, regexp.MustCompile(`[^\pL\pN._+-]+`).ReplaceAllString(name, "_"))
	path := stem
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return results.Folder(path)
		}
		path = fmt.Sprintf("%s-%d", stem, n)
	}
}
