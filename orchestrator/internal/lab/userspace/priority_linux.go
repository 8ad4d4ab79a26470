package userspace

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/netns"
)

// A thread that never sleeps would keep a CPU from everything else at real-time
// priority. So the engine steps down while it uses more than busy of a CPU over
// a window, and up again under calm.
const (
	window = 100 * time.Millisecond
	busy   = 0.9
	calm   = 0.5
)

// A priority is the scheduling of the thread that calls its methods.
type priority struct {
	allowed, raised bool
	// since and used are the clock and the thread's CPU time when the window began.
	since, used time.Duration
}

// RealTime tells whether the engine would get real-time priority.
func RealTime() (allowed bool) {
	_ = netns.OnThread(func() error {
		if allowed = schedule(true); allowed {
			schedule(false)
		}
		return nil
	})
	return allowed
}

func (p *priority) raise(now time.Duration) {
	if p.allowed = schedule(true); !p.allowed {
		schedule(false)
	}
	p.raised, p.since, p.used = p.allowed, now, threadTime()
}

func (p *priority) review(now time.Duration) {
	if !p.allowed || now-p.since < window {
		return
	}
	used := threadTime()
	load := float64(used-p.used) / float64(now-p.since)
	if (p.raised && load > busy || !p.raised && load < calm) && schedule(!p.raised) {
		p.raised = !p.raised
	}
	p.since, p.used = now, used
}

func schedule(realTime bool) bool {
	// Since Linux 6.12, anyone may ask for a short slice, and is woken sooner.
	attr := unix.SchedAttr{Policy: unix.SCHED_NORMAL, Runtime: uint64(100 * time.Microsecond)}
	if realTime {
		attr = unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1}
	}
	attr.Size, attr.Flags = unix.SizeofSchedAttr, unix.SCHED_FLAG_RESET_ON_FORK
	// The call sets the niceness too, so give it the present one.
	inverted, _ := unix.RawSyscallNoError(unix.SYS_GETPRIORITY, unix.PRIO_PROCESS, 0, 0)
	attr.Nice = 20 - int32(inverted)
	_, _, errno := unix.RawSyscall(unix.SYS_SCHED_SETATTR, 0, uintptr(unsafe.Pointer(&attr)), 0)
	return errno == 0
}

func threadTime() time.Duration {
	var ts unix.Timespec
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_THREAD_CPUTIME_ID, uintptr(unsafe.Pointer(&ts)), 0)
	return time.Duration(ts.Nano())
}
