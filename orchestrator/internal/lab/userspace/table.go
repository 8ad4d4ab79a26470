package userspace

import (
	"context"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/counters"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// A table is a view of the memory that the orchestrator and the engine share.
// Through it, neither ever waits for the other.
type table struct {
	*header
	hosts []entry
	// delays holds microseconds, in a row for each sender.
	delays []uint32
}

type header struct {
	addresses                                                        network.Range
	seed                                                             [2]uint64
	forwarded, lost, overflowed, partitioned, off, stray, unintended atomic.Uint64
	lateness                                                         [counters.Buckets]atomic.Uint64
}

type entry struct {
	link   network.Link
	zone   uint32
	side   atomic.Uint32
	border atomic.Uint64
	off    atomic.Bool
	// flushes counts the times that the uplink was emptied, last at flushedAt.
	flushes   atomic.Uint32
	flushedAt atomic.Int64
	// backlogs counts the times that the host's device may have overrun.
	backlogs atomic.Uint64
}

// TableBytes is the size of the table for so many hosts.
func TableBytes(hosts int) uint64 {
	n := uint64(hosts)
	return uint64(unsafe.Sizeof(header{})) + n*uint64(unsafe.Sizeof(entry{})) + n*n*4
}

func viewTable(memory []byte, hosts int) table {
	entries := memory[unsafe.Sizeof(header{}):]
	delays := entries[uintptr(hosts)*unsafe.Sizeof(entry{}):]
	return table{
		header: (*header)(unsafe.Pointer(&memory[0])),
		hosts:  unsafe.Slice((*entry)(unsafe.Pointer(&entries[0])), hosts),
		delays: unsafe.Slice((*uint32)(unsafe.Pointer(&delays[0])), hosts*hosts),
	}
}

func (t table) fill(ctx context.Context, spec network.Spec, runSeed uint64) error {
	t.seed, t.addresses = seed.Derive(runSeed, "links"), spec.Addresses
	for i, zone := range plan.Zones(spec.Hosts) {
		t.hosts[i].link, t.hosts[i].zone = spec.Hosts[i].Link, zone
	}
	return plan.Delays(ctx, spec, func(from, to int, d time.Duration) {
		t.delays[from*len(t.hosts)+to] = uint32((d + time.Microsecond - 1) / time.Microsecond)
	})
}

func (t table) delay(from, to int) time.Duration {
	return time.Duration(t.delays[from*len(t.hosts)+to]) * time.Microsecond
}

func (t table) stats() counters.Stats {
	s := counters.Stats{
		Forwarded:   t.forwarded.Load(),
		Lost:        t.lost.Load(),
		Overflowed:  t.overflowed.Load(),
		Partitioned: t.partitioned.Load(),
		Off:         t.off.Load(),
		Stray:       t.stray.Load(),
		Unintended:  t.unintended.Load(),
		BorderBytes: make([]uint64, len(t.hosts)),
	}
	for i := range t.hosts {
		s.BorderBytes[i] = t.hosts[i].border.Load()
	}
	for i := range t.lateness {
		s.Lateness[i] = t.lateness[i].Load()
	}
	return s
}
