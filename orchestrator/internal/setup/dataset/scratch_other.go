//go:build !windows

package dataset

import "os"

// createSelfDeleting takes the new file's name away, so it lasts only while open.
func createSelfDeleting() (*os.File, error) {
	file, err := os.CreateTemp("", "peerbed-sort")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
