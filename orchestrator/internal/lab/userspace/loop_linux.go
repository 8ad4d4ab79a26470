package userspace

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
)

// The engine inherits the table and then the hosts' devices, in order.
const (
	tableFD     = 3
	firstHostFD = 4
)

const (
	// capacity is how many packets may be under way: 400 MB of full ones.
	capacity = 1 << 18
	// batch is how many packets are read from one host, or delivered, before
	// the others get their turn.
	batch = 32
	// tooShort is a wait that takes less time than setting a timer for it.
	tooShort = 10 * time.Microsecond
	// mostLead bounds the polling that one packet can cost.
	mostLead = 60 * time.Microsecond
	// timerEvent stands in an epoll event where a host's number would.
	timerEvent = -1
)

// Go stops a goroutine that has run for 10 ms, and one that is locked to its thread resumes
// only by way of another thread, which waits its turn for a CPU. A pinned goroutine is left
// alone. It must not block in the runtime, so the loop makes raw system calls only. Go keeps
// these two for outside use (go.dev/issue/67401).

//go:linkname procPin runtime.procPin
func procPin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

type loop struct {
	*flight
	epoll, timer int
	// armed is when the timer will fire.
	armed time.Duration
	// lead is how long this machine takes to wake us. The timer is set early by
	// that much, and what is then left of the wait is spent polling.
	lead   time.Duration
	events [256]unix.EpollEvent
	// streak is how many packets each host has given since it last had none.
	streak   []int
	priority priority
}

// Main is the engine's process. It returns only on failure.
func Main(args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s is for Peerbed's own use", Command)
	}
	tableBytes, err := strconv.Atoi(args[0])
	if err != nil {
		return err
	}
	_ = os.WriteFile("/proc/self/comm", []byte("peerbed-engine"), 0) // only for ps
	memory, err := mapTable(tableFD, tableBytes)
	if err != nil {
		return err
	}
	table := viewTable(memory)
	l := &loop{flight: newFlight(table, capacity), armed: never, streak: make([]int, len(table.hosts))}
	if err := l.watch(); err != nil {
		return err
	}
	runtime.LockOSThread()
	l.priority.raise(control.Clock())
	if _, err := os.Stdout.Write([]byte{'\n'}); err != nil {
		return err
	}
	procPin()
	defer procUnpin()
	for {
		if err := l.turn(); err != nil {
			return err
		}
	}
}

func (l *loop) watch() (err error) {
	if l.epoll, err = unix.EpollCreate1(0); err != nil {
		return os.NewSyscallError("epoll_create1", err)
	}
	// Unlike epoll's own timeout, a timerfd has no slack at any priority.
	if l.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, 0); err != nil {
		return os.NewSyscallError("timerfd_create", err)
	}
	err = unix.EpollCtl(l.epoll, unix.EPOLL_CTL_ADD, l.timer, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET, Fd: timerEvent})
	for host := 0; host < len(l.hosts) && err == nil; host++ {
		if err = unix.SetNonblock(firstHostFD+host, true); err == nil {
			err = unix.EpollCtl(l.epoll, unix.EPOLL_CTL_ADD, firstHostFD+host, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(host)})
		}
	}
	return os.NewSyscallError("epoll_ctl", err)
}

// turn sleeps until there is work, and does it.
func (l *loop) turn() error {
	now, next, timeout := control.Clock(), l.next(), -1
	if next != never {
		next -= l.lead
	}
	l.priority.review(now)
	if next-now < tooShort {
		timeout = 0
	} else if next < l.armed {
		spec := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(next))}
		_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(l.timer), unix.TFD_TIMER_ABSTIME, uintptr(unsafe.Pointer(&spec)), 0, 0, 0)
		if errno != 0 {
			return os.NewSyscallError("timerfd_settime", errno)
		}
		l.armed = next
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(l.epoll), uintptr(unsafe.Pointer(&l.events)), uintptr(len(l.events)), uintptr(timeout), 0, 0)
	if errno == unix.EINTR {
		return nil
	}
	if errno != 0 {
		return os.NewSyscallError("epoll_pwait", errno)
	}
	woke := control.Clock()
	l.deliver()
	for _, e := range l.events[:n] {
		if e.Fd == timerEvent {
			l.adjustLead(woke - l.armed)
			l.armed = never
			continue
		}
		if err := l.receive(int(e.Fd)); err != nil {
			return err
		}
		l.deliver()
	}
	return nil
}

// adjustLead moves lead towards the value at which three wake-ups in four are in time.
func (l *loop) adjustLead(took time.Duration) {
	const step = 500 * time.Nanosecond
	if took > l.lead {
		l.lead = min(l.lead+3*step, mostLead)
	} else {
		l.lead = max(l.lead-step, 0)
	}
}

func (l *loop) receive(host int) error {
	for range batch {
		size, errno := transfer(unix.SYS_READ, host, l.inbox())
		if errno == unix.EAGAIN {
			l.streak[host] = 0
			return nil
		}
		if errno != 0 {
			return fmt.Errorf("the device of host %d is gone: %w", host, errno)
		}
		l.send(control.Clock(), host, size)
		// A device that overran was full, so it gives a long run of packets.
		if l.streak[host]++; l.streak[host] == deviceQueue/2 {
			l.streak[host] = 0
			l.hosts[host].backlogs.Add(1)
		}
	}
	return nil
}

func (l *loop) deliver() {
	for range batch {
		to, data := l.due(control.Clock())
		if data == nil {
			return
		}
		if _, errno := transfer(unix.SYS_WRITE, to, data); errno != 0 {
			l.unintended.Add(1)
		} else {
			l.forwarded.Add(1)
		}
	}
}

func transfer(call uintptr, host int, data []byte) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall(call, uintptr(firstHostFD+host), uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)))
	return int(n), errno
}
