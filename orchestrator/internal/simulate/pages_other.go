//go:build !linux

package simulate

func useHugePages() {}
