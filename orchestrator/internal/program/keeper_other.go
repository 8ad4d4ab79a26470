//go:build !linux

package program

// Helper does nothing: only Linux has labs.
func Helper() {}
