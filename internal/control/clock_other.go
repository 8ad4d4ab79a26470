//go:build !linux

package control

import "time"

// Clock reads a clock that all processes on a host share.
func Clock() time.Duration { return time.Duration(time.Now().UnixNano()) }

// CPUClock reads the CPU time of this process, which only a lab on Linux needs.
func CPUClock() time.Duration { return 0 }
