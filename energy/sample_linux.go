package energy

import (
	"fmt"
	"time"

	"github.com/shirou/gopsutil/v3/net"
	"golang.org/x/sys/unix"
)

// Sample reads the CPU time of a process, all threads together, and the
// counters of a device in its network namespace.
//
// The time comes from the process's CPU clock, in nanoseconds. The ticks in
// /proc read zero for most lightly loaded peers.
func Sample(pid int, device string) (Usage, error) {
	const schedulerClock = 2 // CPUCLOCK_SCHED, as clock_getcpuclockid(3) uses
	var cpu unix.Timespec
	if err := unix.ClockGettime(int32(^pid<<3|schedulerClock), &cpu); err != nil {
		return Usage{}, fmt.Errorf("reading the CPU clock of process %d: %w", pid, err)
	}
	devices, err := net.IOCountersByFile(true, fmt.Sprintf("/proc/%d/net/dev", pid))
	if err != nil {
		return Usage{}, fmt.Errorf("reading the traffic of process %d: %w", pid, err)
	}
	for _, d := range devices {
		if d.Name == device {
			return Usage{time.Duration(cpu.Nano()), d.BytesSent, d.BytesRecv, d.PacketsSent, d.PacketsRecv}, nil
		}
	}
	return Usage{}, fmt.Errorf("process %d has no network device %s", pid, device)
}
