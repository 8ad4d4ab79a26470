package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// freshFolder names a folder that does not exist yet, after some text of the user's.
func freshFolder(parent, name string) results.Folder {
	return results.Folder(freshPath(filepath.Join(parent, regexp.MustCompile(`[^\pL\pN._+-]+`).ReplaceAllString(name, "_")), ""))
}

// freshPath puts a number between a stem and its ending, if that is needed to name nothing that exists.
func freshPath(stem, ending string) string {
	path := stem + ending
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
		path = fmt.Sprintf("%s-%d%s", stem, n, ending)
	}
}

// writeNew writes a whole file or none, and never over another.
func writeNew(path string, data []byte, mode fs.FileMode) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%s already exists; move it away, or name another file with -o", path)
	}
	if err != nil {
		return badInput(err)
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
