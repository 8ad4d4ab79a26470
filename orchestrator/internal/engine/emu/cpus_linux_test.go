package emu

import (
	"testing"

	"github.com/shirou/gopsutil/v3/cpu"
	"golang.org/x/sys/unix"
)

func TestOwnCPUsAreFoundInAContainerToo(t *testing.T) {
	listed := []cpu.TimesStat{{CPU: "cpu0"}, {CPU: "cpu1"}, {CPU: "cpu2"}}
	for _, c := range []struct {
		allowed []int
		want    int
	}{{[]int{0, 1, 2}, 3}, {[]int{1, 2}, 2}, {[]int{8, 9, 10}, 3}, {[]int{2, 5, 7}, 3}, {nil, 3}} {
		var allowed unix.CPUSet
		for _, n := range c.allowed {
			allowed.Set(n)
		}
		if got := ownCPUs(listed, &allowed); len(got) != c.want {
			t.Errorf("allowed on %v, it counts %d of CPUs 0 to 2, want %d", c.allowed, len(got), c.want)
		}
	}
}
