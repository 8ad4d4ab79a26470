package simnet

import (
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// A link is one direction of an access link or of a core link: a queue in front
// of a wire, first in, first out.
type link struct {
	// perByte is in nanoseconds; zero is unlimited.
	perByte float64
	// The link is busy from busySince until free, when the last byte queued has passed.
	busySince, free time.Duration
	// idle is how long the link lately had nothing to do, up to longestTrain. A
	// train is handled when its last packet comes, so the earlier ones are in the
	// past. Those that came before busySince take their time from idle.
	idle time.Duration
	// density is the packets in each nanosecond of the queue, which is taken to be
	// evenly mixed. room is the most that it holds, with the one on the wire.
	density, room float32
}

// set gives the link a rate in bits a second, and a queue. What waits keeps its time.
func (l *link) set(rate float64, queue int) {
	l.perByte, l.room = 0, float32(queue+1)
	if rate > 0 {
		l.perByte = 8e9 / rate
	}
}

func (l *link) time(bytes int) time.Duration { return time.Duration(l.perByte * float64(bytes)) }

// bytes undoes time, and gives zero for a time that has passed.
func (l *link) bytes(d time.Duration) uint64 {
	if d <= 0 || l.perByte == 0 {
		return 0
	}
	return uint64(math.Ceil(float64(d) / l.perByte))
}

// wait is how long a packet that comes now would be in the queue.
func (l *link) wait(now time.Duration) time.Duration { return max(l.free-now, 0) }

// held is how many packets are in the queue or on the wire. It need not be whole.
func (l *link) held(now time.Duration) float32 { return float32(float32(l.wait(now)) * l.density) }

// fits says whether there is room for so many packets that come at once.
func (l *link) fits(now time.Duration, packets int) bool {
	return l.perByte == 0 || l.held(now)+float32(packets) <= l.room
}

// put queues a burst that came at a time no later than now, and returns when it has passed.
func (l *link) put(at, now time.Duration, b burst) time.Duration {
	if l.perByte == 0 {
		return max(at, l.free)
	}
	took, held := l.time(b.bytes), l.held(now)
	switch {
	case at > l.free:
		l.idle, l.busySince, l.free = min(l.idle+at-l.free, longestTrain), at, at
	case at+took <= l.busySince && took <= l.idle:
		l.idle -= took
		return at + took
	}
	if l.free += took; l.free > now {
		l.density = (held + float32(b.packets)) / float32(l.free-now)
	}
	return l.free
}

// SetLink changes a peer's access link.
func (n *Net) SetLink(peer int, to network.Link) {
	h := &n.hosts[peer]
	out, in := h.up.bytes(h.given-n.now), h.down.bytes(h.taken-n.now)
	h.setLink(to)
	h.given, h.taken = n.now+h.up.time(int(out)), n.now+h.down.time(int(in))
}

func (h *host) setLink(l network.Link) {
	h.up.set(l.Up, l.Queue)
	h.down.set(l.Down, l.Queue)
	h.jitter, h.loss = l.Jitter, l.Loss
}

func pathLoss(a, b *host) float64 { return a.loss + b.loss - float64(a.loss*b.loss) }

func (n *Net) lost(chance float64) bool { return chance > 0 && n.rng.Float64() < chance }

// beforeLoss draws how many packets get through before the next is lost.
func (n *Net) beforeLoss(chance float64) int {
	if chance == 0 {
		return math.MaxInt32
	}
	return int(min(n.rng.ExpFloat64()/-math.Log1p(-chance), math.MaxInt32))
}

func (n *Net) jitter(a, b *host) time.Duration { return n.upTo(a.jitter) + n.upTo(b.jitter) }

func (n *Net) upTo(most time.Duration) time.Duration {
	if most <= 0 {
		return 0
	}
	return time.Duration(n.rng.Int64N(int64(most)))
}
