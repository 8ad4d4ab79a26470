package emu

import (
	"slices"
	"strconv"
	"strings"

	"github.com/shirou/gopsutil/v3/cpu"
	"golang.org/x/sys/unix"
)

// ownCPUs keeps the times of the CPUs that this process may use. A container's /proc/stat
// (lxcfs) has just the container's, numbered from 0. So where the numbers do not match, all are kept.
func ownCPUs(all []cpu.TimesStat, allowed *unix.CPUSet) []cpu.TimesStat {
	own := slices.DeleteFunc(slices.Clone(all), func(t cpu.TimesStat) bool {
		n, _ := strconv.Atoi(strings.TrimPrefix(t.CPU, "cpu"))
		return !allowed.IsSet(n)
	})
	if len(own) == 0 || len(own) != allowed.Count() {
		return all
	}
	return own
}
