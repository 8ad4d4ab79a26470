//go:build !linux

package command

// Helper does nothing: only Linux has labs.
func Helper() {}
