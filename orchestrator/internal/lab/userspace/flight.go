package userspace

import (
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

// A stage is what a packet waits in, until its next event.
type stage uint8

const (
	// onUplink is its sender's link, and the path as far as the first queue or the receiver's link.
	onUplink stage = iota
	// onCoreLink is a core link that has a rate, and the path as far as the next queue or the receiver's link.
	onCoreLink
	onDownlink
)

// A packet is the part of one that the heap moves about.
type packet struct {
	// at is the time of its next event.
	at time.Duration
	// order breaks ties, so that packets due together keep their order.
	order  uint64
	buffer int32
}

// A journey is what else is known of the packet in a buffer.
type journey struct {
	// end is when it reaches its receiver's link, if it need not wait again.
	end      time.Duration
	from, to int32
	// hop is the first of its route whose link has not counted it.
	hop int32
	// flushes is the count of the sender's uplink when it took the packet.
	flushes uint32
	size    uint16
	stage   stage
}

// An accessLink is both directions of a host's link, as of a version of its settings
// and a count of its flushes.
type accessLink struct {
	up, down         link
	version, flushes uint32
}

// A flight holds the packets under way. Its memory is reserved once, and only
// what is used is ever touched.
type flight struct {
	table
	access []accessLink
	// core has the table's first links, which are those with a rate.
	core []link
	rng  *rand.Rand
	// buffers has a byte to spare in each, by which a packet shows as too long.
	buffers  [][plan.MTU + 1]byte
	journeys []journey
	// spare is a stack of free buffers. It is never empty, as packets are read into its top.
	spare []int32
	heap  packets
	order uint64
}

func newFlight(t table, capacity int) *flight {
	f := &flight{
		table:    t,
		rng:      seed.From(t.seed),
		buffers:  make([][plan.MTU + 1]byte, capacity+1),
		journeys: make([]journey, capacity+1),
		access:   make([]accessLink, len(t.hosts)),
		spare:    make([]int32, capacity+1),
		heap:     make([]packet, 0, capacity),
	}
	for i := range f.spare {
		f.spare[i] = int32(capacity - i)
	}
	for host := range t.hosts {
		f.accessOf(host)
	}
	for i := 0; i < len(t.links) && t.links[i].Rate > 0; i++ {
		f.core = append(f.core, link{})
		f.core[i].set(t.links[i].AsAccess(), t.links[i].Rate)
	}
	return f
}

// accessOf gives a host's link, after it has caught up with what the orchestrator has done to it.
func (f *flight) accessOf(host int) *accessLink {
	a, shared := &f.access[host], &f.hosts[host]
	if version := shared.link.version.Load(); version != a.version {
		l := shared.link.load()
		a.version = version
		a.up.set(l, l.Up)
		a.down.set(l, l.Down)
	}
	if flushes := shared.flushes.Load(); flushes != a.flushes {
		a.flushes = flushes
		a.up.flush()
	}
	return a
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
	access := f.accessOf(from)
	left, ok := f.cross(&access.up, now, size)
	if !ok {
		return
	}
	last := len(f.spare) - 1
	buffer := f.spare[last]
	f.spare = f.spare[:last]
	j := &f.journeys[buffer]
	*j = journey{end: left + f.delay(from, to), from: int32(from), to: int32(to), hop: sender.place, flushes: access.flushes, size: uint16(size), stage: onUplink}
	f.order++
	f.heap.push(packet{at: j.nextStop(left+sender.accessDelay, f.hopsTo(j.to)[j.hop]), order: f.order, buffer: buffer})
}

// nextStop is when a packet that is at a hop's router at that time reaches a queue.
func (j *journey) nextStop(at time.Duration, hop plan.Hop) time.Duration {
	if hop.ToQueue == plan.NoQueue {
		return j.end
	}
	return at + hop.ToQueue
}

func (f *flight) cross(w *link, now time.Duration, size int) (time.Duration, bool) {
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

// advance takes a packet onto its next link with a queue, which is a core link or else its
// receiver's, and gives the time of its next event. The link takes the packet at its
// scheduled time, even if this process is late.
func (f *flight) advance(j *journey, at time.Duration) (time.Duration, bool) {
	hops := f.hopsTo(j.to)
	if j.stage == onCoreLink {
		f.count(j, hops)
	} else if !f.leftUplink(j) {
		return 0, false
	}
	for int(hops[j.hop].Link) >= len(f.core) {
		f.count(j, hops)
	}
	if hop := hops[j.hop]; hop.Link != plan.Arrived {
		done, ok := f.cross(&f.core[hop.Link], at, int(j.size))
		if !ok {
			f.links[hop.Link].dropped.Add(1)
			return 0, false
		}
		j.stage, j.end = onCoreLink, max(j.end-at, 0)+done
		return j.nextStop(done+f.links[hop.Link].Delay, hops[hop.Next]), true
	}
	if f.hosts[j.to].off.Load() {
		f.off.Add(1)
		return 0, false
	}
	j.stage = onDownlink
	return f.cross(&f.accessOf(int(j.to)).down, at, int(j.size))
}

// count adds a packet to the load of its hop's link, which it has crossed.
func (f *flight) count(j *journey, hops []plan.Hop) {
	f.links[hops[j.hop].Link].bytes.Add(uint64(j.size))
	j.hop = hops[j.hop].Next
}

// leftUplink tells whether a packet left its sender's link before that was flushed,
// which is known only afterwards. If so, it counts the border traffic.
func (f *flight) leftUplink(j *journey) bool {
	sender := &f.hosts[j.from]
	if j.flushes != sender.flushes.Load() && j.end-f.delay(int(j.from), int(j.to)) > time.Duration(sender.flushedAt.Load()) {
		f.off.Add(1)
		return false
	}
	if plan.Apart(sender.zone, f.hosts[j.to].zone) {
		sender.border.Add(uint64(j.size))
	}
	return true
}

// due gives the next packet to deliver by now, or nil. Its bytes last until the
// inbox is next filled.
func (f *flight) due(now time.Duration) (to int, data []byte) {
	for len(f.heap) > 0 && f.heap[0].at <= now {
		p := f.heap[0]
		j := &f.journeys[p.buffer]
		if j.stage == onDownlink {
			f.releaseFirst()
			f.lateness[counters.Bucket(now-p.at)].Add(1)
			return int(j.to), f.buffers[p.buffer][:j.size]
		}
		var ok bool
		if p.at, ok = f.advance(j, p.at); ok {
			f.heap.replaceFirst(p)
		} else {
			f.releaseFirst()
		}
	}
	return 0, nil
}

func (f *flight) releaseFirst() {
	f.spare = append(f.spare, f.heap[0].buffer)
	f.heap.removeFirst()
}

// next is the first time at which a packet can be due. Nothing need wake for a packet to reach
// a link, only for it to be across its receiver's, which saves most wake-ups.
func (f *flight) next() time.Duration { return f.soonest(0, never) }

func (f *flight) soonest(i int, best time.Duration) time.Duration {
	if i >= len(f.heap) || f.heap[i].at >= best {
		return best
	}
	at, j := f.heap[i].at, &f.journeys[f.heap[i].buffer]
	if j.stage == onDownlink {
		return at
	}
	// The bound keeps this search short behind a slow link or a long path.
	best = min(best, at+min(max(j.end-at, 0)+f.access[j.to].down.time(int(j.size)), time.Millisecond))
	return f.soonest(2*i+2, f.soonest(2*i+1, best))
}
