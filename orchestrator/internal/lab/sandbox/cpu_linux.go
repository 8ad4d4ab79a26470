package sandbox

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// tick is the unit of times in /proc.
const tick = 10 * time.Millisecond

// A Clock adds up the CPU time of all that has run in the sandbox, except its init process.
//
// The kernel adds a process's time to the account of the parent that waits for it. So the
// total is the init process's account, and each living process's own time and account.
type Clock struct {
	// Stopped is told of each process that a reading finds stopped by a signal.
	Stopped func(pid int)

	total time.Duration
	// A parent that ignores SIGCHLD keeps no account. unclaimed holds the last
	// readings of such children, and departed those of the ones that are gone.
	unclaimed map[identity]time.Duration
	departed  time.Duration
}

type identity struct{ pid, born uint64 }

type reading struct {
	identity
	parent   uint64
	time     time.Duration
	heedless bool
	stopped  bool
}

// Read gives the total so far. It never falls.
func (c *Clock) Read() (time.Duration, error) {
	var reaped unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_CHILDREN, &reaped); err != nil {
		return 0, err
	}
	entries, err := os.ReadDir("/proc")
	if err != nil {
		return 0, err
	}
	var pids []int
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil && pid != 1 {
			pids = append(pids, pid)
		}
	}
	// Parents go first. A child that is waited for meanwhile is then missed until
	// the next reading, where the other order would count it twice.
	slices.Sort(pids)
	sum := time.Duration(reaped.Utime.Nano() + reaped.Stime.Nano())
	heedless, unclaimed := map[uint64]bool{}, map[identity]time.Duration{}
	for _, pid := range pids {
		if r, ok := read(pid); ok {
			sum += r.time
			if r.stopped {
				c.Stopped(pid)
			}
			if heedless[r.pid] = r.heedless; heedless[r.parent] {
				unclaimed[r.identity] = r.time
			}
			delete(c.unclaimed, r.identity)
		}
	}
	for _, last := range c.unclaimed {
		c.departed += last
	}
	c.unclaimed, c.total = unclaimed, max(c.total, sum+c.departed)
	return c.total, nil
}

// read fails for a process that has just gone.
func read(pid int) (r reading, ok bool) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	// The second field is the name, in brackets, which may hold anything.
	fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	if err != nil || len(fields) < 31 {
		return r, false
	}
	// field takes the numbers that proc_pid_stat(5) gives.
	field := func(number int) uint64 {
		n, _ := strconv.ParseUint(string(fields[number-3]), 10, 64)
		return n
	}
	// The process's own time in /proc is in ticks too, which is too coarse.
	const schedulerClock = 2 // CPUCLOCK_SCHED, as clock_getcpuclockid(3) uses
	var own unix.Timespec
	err = unix.ClockGettime(int32(^pid<<3|schedulerClock), &own)
	return reading{
		identity: identity{uint64(pid), field(22)}, parent: field(4),
		time:     time.Duration(own.Nano()) + time.Duration(field(16)+field(17))*tick,
		stopped:  string(fields[0]) == "T",
		heedless: field(33)&(1<<(unix.SIGCHLD-1)) != 0,
	}, err == nil
}
