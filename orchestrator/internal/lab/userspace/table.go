package userspace

import (
	"context"
	"math"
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
	links []coreEntry
	// hops holds the rows of [plan.Routes], each as long as the longest.
	hops []plan.Hop
	// delays holds microseconds, in a row for each sender.
	delays []uint32
}

// A layout says how long the parts of a table are.
type layout struct{ hosts, links, places, width int }

type header struct {
	addresses                                                        network.Range
	layout                                                           layout
	seed                                                             [2]uint64
	forwarded, lost, overflowed, partitioned, off, stray, unintended atomic.Uint64
	lateness                                                         [counters.Buckets]atomic.Uint64
}

type entry struct {
	link        sharedLink
	accessDelay time.Duration
	place       int32
	zone        uint32
	side        atomic.Uint32
	border      atomic.Uint64
	off         atomic.Bool
	// flushes counts the times that the uplink was emptied, last at flushedAt.
	flushes   atomic.Uint32
	flushedAt atomic.Int64
	// backlogs counts the times that the host's device may have overrun.
	backlogs atomic.Uint64
}

// A sharedLink is a [network.Link] that the orchestrator may store while the engine loads
// it. A load that meets a store half-way is done again, since the version then rises.
type sharedLink struct {
	up, down, loss atomic.Uint64
	queue, jitter  atomic.Int64
	version        atomic.Uint32
}

func (s *sharedLink) store(l network.Link) {
	s.up.Store(math.Float64bits(l.Up))
	s.down.Store(math.Float64bits(l.Down))
	s.loss.Store(math.Float64bits(l.Loss))
	s.queue.Store(int64(l.Queue))
	s.jitter.Store(int64(l.Jitter))
	s.version.Add(1)
}

func (s *sharedLink) load() network.Link {
	return network.Link{
		Up: math.Float64frombits(s.up.Load()), Down: math.Float64frombits(s.down.Load()), Loss: math.Float64frombits(s.loss.Load()),
		Queue: int(s.queue.Load()), Jitter: time.Duration(s.jitter.Load()),
	}
}

type coreEntry struct {
	bytes, dropped atomic.Uint64
	plan.Link
}

func layoutOf(r plan.Routes) layout {
	return layout{hosts: len(r.Place), links: len(r.Links), places: len(r.Hops), width: r.Width}
}

func bytesOf[T any](count uint64) uint64 {
	var one T
	return count * uint64(unsafe.Sizeof(one))
}

// bytes is the size of the table.
func (l layout) bytes() uint64 {
	n := uint64(l.hosts)
	return bytesOf[header](1) + bytesOf[entry](n) + bytesOf[coreEntry](uint64(l.links)) +
		bytesOf[plan.Hop](uint64(l.places)*uint64(l.width)) + bytesOf[uint32](n*n)
}

// cut takes an array from the front of memory.
func cut[T any](memory *[]byte, count int) []T {
	array := unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(*memory))), count)
	*memory = (*memory)[bytesOf[T](uint64(count)):]
	return array
}

// newTable lays a table out in memory that is all zeros.
func newTable(memory []byte, l layout) table {
	(*header)(unsafe.Pointer(&memory[0])).layout = l
	return viewTable(memory)
}

func viewTable(memory []byte) (t table) {
	t.header = &cut[header](&memory, 1)[0]
	t.hosts = cut[entry](&memory, t.layout.hosts)
	t.links = cut[coreEntry](&memory, t.layout.links)
	t.hops = cut[plan.Hop](&memory, t.layout.places*t.layout.width)
	t.delays = cut[uint32](&memory, t.layout.hosts*t.layout.hosts)
	return t
}

func (t table) fill(ctx context.Context, spec network.Spec, routes plan.Routes, runSeed uint64) error {
	t.seed, t.addresses = seed.Derive(runSeed, "links"), spec.Addresses
	for i, zone := range plan.Zones(spec.Hosts) {
		h := &t.hosts[i]
		h.accessDelay, h.place, h.zone = spec.Hosts[i].AccessDelay, routes.Place[i], zone
		h.link.store(spec.Hosts[i].Link)
	}
	for i, l := range routes.Links {
		t.links[i].Link = l
	}
	for place, row := range routes.Hops {
		copy(t.hops[place*t.layout.width:], row)
	}
	return plan.Delays(ctx, spec, func(from, to int, d time.Duration) {
		t.delays[from*len(t.hosts)+to] = uint32((d + time.Microsecond - 1) / time.Microsecond)
	})
}

// hopsTo gives the row that holds the routes to a host.
func (t *table) hopsTo(host int32) []plan.Hop {
	return t.hops[int(t.hosts[host].place)*t.layout.width:]
}

func (t *table) delay(from, to int) time.Duration {
	return time.Duration(t.delays[from*len(t.hosts)+to]) * time.Microsecond
}

// stats gives the counts, for a backbone of so many links.
func (t table) stats(links int) counters.Stats {
	s := counters.Stats{
		Links:       make([]network.LinkLoad, links),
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
	for i := range t.links {
		l := &t.links[i]
		s.Links[l.Index] = network.LinkLoad{Bytes: l.bytes.Load(), Dropped: l.dropped.Load()}
	}
	for i := range t.lateness {
		s.Lateness[i] = t.lateness[i].Load()
	}
	return s
}
