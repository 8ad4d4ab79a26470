//go:build !unix

package runner

// changeTime is not kept here, so a stamp goes by size and modification time.
func changeTime(string) int64 { return 0 }
