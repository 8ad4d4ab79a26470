package throttle

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// sleepUntil takes a reading of control.Clock. It does not tell Go's scheduler,
// which would run other goroutines meanwhile, and whose own timers are up to a
// millisecond late.
func sleepUntil(at time.Duration) {
	ts := unix.NsecToTimespec(int64(at))
	for {
		_, _, errno := unix.RawSyscall6(unix.SYS_CLOCK_NANOSLEEP, unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, uintptr(unsafe.Pointer(&ts)), 0, 0, 0)
		if errno != unix.EINTR {
			return
		}
	}
}
