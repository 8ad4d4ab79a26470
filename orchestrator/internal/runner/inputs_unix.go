//go:build unix

package runner

import "golang.org/x/sys/unix"

// changeTime moves on every write, even one that sets the modification time back.
func changeTime(path string) int64 {
	var stat unix.Stat_t
	_ = unix.Stat(path, &stat) // zero will do for a file that has just gone
	return stat.Ctim.Nano()
}
