package control

import (
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// anchor ties Go's monotonic time, which is cheap to read but hides its zero,
// to the kernel's. The tightest of a few tries leaves out any preemption.
var anchor = sync.OnceValues(func() (at time.Time, reading time.Duration) {
	best := time.Hour
	for range 5 {
		var ts unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) // cannot fail for this clock
		if took := time.Since(before); took < best {
			best, at, reading = took, before.Add(took/2), time.Duration(ts.Nano())
		}
	}
	return at, reading
})

// Clock reads CLOCK_MONOTONIC, which all processes on a host share.
func Clock() time.Duration {
	at, reading := anchor()
	return reading + time.Since(at)
}

// CPUClock reads the CPU time of this process.
func CPUClock() time.Duration {
	var ts unix.Timespec
	// It cannot fail for this clock. An ordinary call would wake the runtime's
	// monitor thread, which a peer would be charged for.
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_PROCESS_CPUTIME_ID, uintptr(unsafe.Pointer(&ts)), 0)
	return time.Duration(ts.Nano())
}
