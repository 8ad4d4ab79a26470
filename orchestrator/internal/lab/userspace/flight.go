package userspace

import (
	"container/heap"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/counters"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

const (
	never    = time.Duration(math.MaxInt64)
	ipHeader = 20
)

// A packet is on its way to the receiver's link or, once across, waits to be delivered.
type packet struct {
	at time.Duration
	// order breaks ties, so that packets due together keep their order.
	order    uint64
	buffer   int32
	from, to int32
	// flushes is the count of the sender's uplink when it took the packet.
	flushes uint32
	size    uint16
	across  bool
}

// packets is a heap, earliest first. [heap.Push] and [heap.Pop] would allocate for
// each packet, so a flight changes the length itself and calls [heap.Fix].
type packets []packet

func (h packets) Len() int { return len(h) }
func (h packets) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}
func (h packets) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (*packets) Push(any)       { panic("unused") }
func (*packets) Pop() any       { panic("unused") }

// A flight holds the packets under way. Its memory is reserved once, and only
// what is used is ever touched.
type flight struct {
	table
	up, down []accessLink
	rng      *rand.Rand
	// buffers has a byte to spare in each, by which a packet shows as too long.
	buffers [][plan.MTU + 1]byte
	// spare is a stack of free buffers. It is never empty, as packets are read into its top.
	spare []int32
	heap  packets
	order uint64
}

func newFlight(t table, capacity int) *flight {
	f := &flight{
		table:   t,
		rng:     seed.From(t.seed),
		buffers: make([][plan.MTU + 1]byte, capacity+1),
		spare:   make([]int32, capacity+1),
		heap:    make([]packet, 0, capacity),
	}
	for i := range f.spare {
		f.spare[i] = int32(capacity - i)
	}
	for i := range t.hosts {
		l := t.hosts[i].link
		f.up, f.down = append(f.up, newAccessLink(l, l.Up)), append(f.down, newAccessLink(l, l.Down))
	}
	return f
}

// inbox is where the next packet must be read to.
func (f *flight) inbox() []byte { return f.buffers[f.spare[len(f.spare)-1]][:] }

// send takes the packet in the inbox up its sender's link and onto its path.
func (f *flight) send(now time.Duration, from, size int) {
	data, to := f.inbox(), -1
	if size >= ipHeader && size <= plan.MTU && data[0]>>4 == 4 {
		to = f.addresses.Index(node.Addr(binary.BigEndian.Uint32(data[16:])), len(f.hosts))
	}
	if to < 0 {
		f.stray.Add(1)
		return
	}
	sender, receiver := &f.hosts[from], &f.hosts[to]
	if sender.off.Load() {
		f.off.Add(1)
		return
	}
	if plan.Apart(sender.side.Load(), receiver.side.Load()) {
		f.partitioned.Add(1)
		return
	}
	if len(f.spare) == 1 {
		f.unintended.Add(1)
		return
	}
	up := &f.up[from]
	if flushes := sender.flushes.Load(); flushes != up.flushes {
		up.flushes, up.free, up.leaving, up.gone = flushes, 0, up.leaving[:0], 0
	}
	left, ok := f.cross(up, now, size)
	if !ok {
		return
	}
	last := len(f.spare) - 1
	f.push(packet{at: left + f.delay(from, to), buffer: f.spare[last], from: int32(from), to: int32(to), flushes: up.flushes, size: uint16(size)})
	f.spare = f.spare[:last]
}

func (f *flight) cross(w *accessLink, now time.Duration, size int) (time.Duration, bool) {
	if w.lossBelow > 0 && uint64(f.rng.Uint32()) < w.lossBelow {
		f.lost.Add(1)
		return 0, false
	}
	var jitter time.Duration
	if w.jitter > 0 {
		jitter = time.Duration(f.rng.Int64N(int64(w.jitter)))
	}
	done, ok := w.take(now, jitter, size)
	if !ok {
		f.overflowed.Add(1)
	}
	return done, ok
}

// arrive takes a packet from its path down its receiver's link. Only now is it
// known whether the packet left its sender's link before that was flushed.
func (f *flight) arrive(p *packet) (time.Duration, bool) {
	sender, receiver := &f.hosts[p.from], &f.hosts[p.to]
	if p.flushes != sender.flushes.Load() && p.at-f.delay(int(p.from), int(p.to)) > time.Duration(sender.flushedAt.Load()) {
		f.off.Add(1)
		return 0, false
	}
	if plan.Apart(sender.zone, receiver.zone) {
		sender.border.Add(uint64(p.size))
	}
	if receiver.off.Load() {
		f.off.Add(1)
		return 0, false
	}
	// The link takes the packet at its scheduled time, even if this process is late.
	return f.cross(&f.down[p.to], p.at, int(p.size))
}

// due gives the next packet to deliver by now, or nil. Its bytes last until the
// inbox is next filled.
func (f *flight) due(now time.Duration) (to int, data []byte) {
	for len(f.heap) > 0 && f.heap[0].at <= now {
		p := f.pop()
		if !p.across {
			done, ok := f.arrive(&p)
			if !ok {
				f.spare = append(f.spare, p.buffer)
				continue
			}
			p.at, p.across = done, true
			if done > now || len(f.heap) > 0 && f.heap[0].at <= done {
				f.push(p)
				continue
			}
		}
		f.lateness[counters.Bucket(now-p.at)].Add(1)
		f.spare = append(f.spare, p.buffer)
		return int(p.to), f.buffers[p.buffer][:p.size]
	}
	return 0, nil
}

// next is the first time at which a packet can be due. Nothing need wake for a packet to reach
// the receiver's link, only for it to be across, which halves the wake-ups.
func (f *flight) next() time.Duration { return f.soonest(0, never) }

func (f *flight) soonest(i int, best time.Duration) time.Duration {
	if i >= len(f.heap) || f.heap[i].at >= best {
		return best
	}
	p := &f.heap[i]
	if p.across {
		return p.at
	}
	// The bound keeps this search short behind a slow link.
	best = min(best, p.at+min(f.down[p.to].time(int(p.size)), time.Millisecond))
	return f.soonest(2*i+2, f.soonest(2*i+1, best))
}

func (f *flight) push(p packet) {
	if !p.across {
		f.order++
		p.order = f.order
	}
	f.heap = append(f.heap, p)
	heap.Fix(&f.heap, len(f.heap)-1)
}

func (f *flight) pop() packet {
	first, last := f.heap[0], len(f.heap)-1
	f.heap[0], f.heap = f.heap[last], f.heap[:last]
	heap.Fix(&f.heap, 0)
	return first
}
