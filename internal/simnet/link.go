package simnet

import (
	"math"
	"time"
)

// An accessLink is one direction of a peer's access link.
type accessLink struct {
	// perByte is in nanoseconds; zero is unlimited.
	perByte float64
	// free is when the last byte queued has passed.
	free time.Duration
	// depth is how long a full queue takes to drain.
	depth time.Duration
}

func newAccessLink(rate float64, queue int) accessLink {
	if rate == 0 {
		return accessLink{}
	}
	l := accessLink{perByte: 8e9 / rate}
	l.depth = l.time(queue * packetBytes)
	return l
}

func (l *accessLink) time(bytes int) time.Duration { return time.Duration(l.perByte * float64(bytes)) }

// bytes undoes time, and gives zero for a time that has passed.
func (l *accessLink) bytes(d time.Duration) uint64 {
	if d <= 0 || l.perByte == 0 {
		return 0
	}
	return uint64(math.Ceil(float64(d) / l.perByte))
}

// pass queues bytes and returns when the last has gone. No message is dropped:
// QUIC's congestion control keeps at the sender what the queue has no room for.
func (l *accessLink) pass(now time.Duration, bytes int) time.Duration {
	l.free = max(l.free, now) + l.time(bytes)
	return l.free
}

// fit takes room for bytes whose last would arrive now if the link had been
// free for them, and returns when it does arrive.
func (l *accessLink) fit(now time.Duration, bytes int) time.Duration {
	l.free = max(now, l.free+l.time(bytes))
	return l.free
}

// datagram is how long a lone datagram takes. It waits behind at most a full
// queue, however much the senders hold back.
func (l *accessLink) datagram(now time.Duration, bytes int) time.Duration {
	return min(max(l.free-now, 0), l.depth) + l.time(bytes)
}

func pathLoss(a, b *host) float64 { return a.loss + b.loss - float64(a.loss*b.loss) }

func (n *Net) jitter(a, b *host) time.Duration { return n.upTo(a.jitter) + n.upTo(b.jitter) }

func (n *Net) upTo(most time.Duration) time.Duration {
	if most <= 0 {
		return 0
	}
	return time.Duration(n.rng.Int64N(int64(most)))
}
