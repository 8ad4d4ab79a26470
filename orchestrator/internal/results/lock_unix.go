//go:build unix

package results

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Lock keeps a second Peerbed out of the folder, until unlock or exit. Where
// the file system has no locks, it does nothing.
func (f Folder) Lock() (unlock func(), err error) {
	dir, err := os.Open(string(f))
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		dir.Close()
		return nil, fmt.Errorf("another peerbed is still writing to %s", f)
	}
	return func() { dir.Close() }, nil
}
