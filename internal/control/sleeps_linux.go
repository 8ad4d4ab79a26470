package control

import (
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

// SleepCostsDescriptor is the number of the [SleepCosts] file in a peer that is slowed down.
const SleepCostsDescriptor = Descriptor + 1

// SleepCosts holds, by peer, the nanoseconds of CPU time that it has spent on
// sleeping for Config.Slowdown. Its device would not have spent them, so the
// meters take them off. They are in shared memory, where reading wakes no peer.
type SleepCosts struct {
	File   *os.File
	ByPeer []atomic.Int64
	mapped []byte
}

const counterSize = 8

// NewSleepCosts makes the counters of a lab.
func NewSleepCosts(peers int) (*SleepCosts, error) {
	fd, err := unix.MemfdCreate("sleep-costs", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making shared memory: %w", err)
	}
	file := os.NewFile(uintptr(fd), "sleep-costs")
	if err := file.Truncate(int64(peers) * counterSize); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return mapSleepCosts(file, peers)
}

// OwnSleepCost gives a peer its counter, for the rest of its life.
func OwnSleepCost(peer int) (*atomic.Int64, error) {
	costs, err := mapSleepCosts(os.NewFile(SleepCostsDescriptor, "sleep-costs"), peer+1)
	if err != nil {
		return nil, err
	}
	return &costs.ByPeer[peer], costs.File.Close()
}

func mapSleepCosts(file *os.File, peers int) (*SleepCosts, error) {
	mapped, err := unix.Mmap(int(file.Fd()), 0, peers*counterSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("mapping shared memory: %w", err), file.Close())
	}
	return &SleepCosts{file, unsafe.Slice((*atomic.Int64)(unsafe.Pointer(&mapped[0])), peers), mapped}, nil
}

// Close comes after the last use of any counter.
func (c *SleepCosts) Close() error { return errors.Join(unix.Munmap(c.mapped), c.File.Close()) }
