package energy

import (
	"bytes"
	"fmt"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// A Sampler reads the CPU time of a process, all threads together, and the
// counters of a device in its network namespace.
//
// The time comes from the process's CPU clock, in nanoseconds. The ticks in
// /proc read zero for most lightly loaded peers. The table of devices stays
// open, since opening it takes far longer than reading it, and a thousand
// readings in a row would hold up the peers.
type Sampler struct {
	pid, table int
	label      []byte
	buffer     []byte
}

// NewSampler holds on to the process's namespace until [Sampler.Close].
func NewSampler(pid int, device string) (*Sampler, error) {
	table, err := unix.Open(fmt.Sprintf("/proc/%d/net/dev", pid), unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("reading the traffic of process %d: %w", pid, err)
	}
	return &Sampler{pid: pid, table: table, label: []byte(device + ":"), buffer: make([]byte, 1024)}, nil
}

// Sample gives the totals so far.
func (s *Sampler) Sample() (Usage, error) {
	const schedulerClock = 2 // CPUCLOCK_SCHED, as clock_getcpuclockid(3) uses
	var cpu unix.Timespec
	if err := unix.ClockGettime(int32(^s.pid<<3|schedulerClock), &cpu); err != nil {
		return Usage{}, fmt.Errorf("reading the CPU clock of process %d: %w", s.pid, err)
	}
	for size := 0; ; {
		if size == len(s.buffer) {
			s.buffer = append(s.buffer, make([]byte, size)...)
		}
		n, err := unix.Pread(s.table, s.buffer[size:], int64(size))
		if err != nil {
			return Usage{}, fmt.Errorf("reading the traffic of process %d: %w", s.pid, err)
		} else if n == 0 {
			return Usage{}, fmt.Errorf("process %d has no network device %s", s.pid, s.label[:len(s.label)-1])
		}
		size += n
		for line := range bytes.Lines(s.buffer[:size]) {
			if row, ok := bytes.CutPrefix(bytes.TrimLeft(line, " "), s.label); ok && line[len(line)-1] == '\n' {
				return parseRow(time.Duration(cpu.Nano()), row)
			}
		}
	}
}

// parseRow reads eight counters of what was received, and then eight of what
// was sent. Each eight begin with bytes and packets.
func parseRow(cpu time.Duration, row []byte) (u Usage, err error) {
	u.CPU = cpu
	counters, column := [...]*uint64{0: &u.RxBytes, 1: &u.RxPackets, 8: &u.TxBytes, 9: &u.TxPackets}, 0
	for field := range bytes.FieldsSeq(row) {
		if counter := counters[column]; counter != nil {
			if *counter, err = strconv.ParseUint(string(field), 10, 64); err != nil {
				break
			}
		}
		if column++; column == len(counters) {
			return u, nil
		}
	}
	return Usage{}, fmt.Errorf("cannot read the device counters %q", row)
}

// Close lets go of the namespace.
func (s *Sampler) Close() error { return unix.Close(s.table) }
