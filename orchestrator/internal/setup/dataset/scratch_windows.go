package dataset

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// createSelfDeleting asks Windows to delete the file, which cannot lose its name while open.
func createSelfDeleting() (*os.File, error) {
	name := filepath.Join(os.TempDir(), "peerbed-sort"+rand.Text())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
