package simnet

import "time"

// A wireway is one direction of an access link.
type wireway struct {
	// perByte is in nanoseconds; zero is unlimited.
	perByte float64
	// free is when the last byte queued has passed.
	free time.Duration
	// depth is how long a full queue takes to drain.
	depth time.Duration
}

func newWireway(rate float64, queue int) wireway {
	if rate == 0 {
		return wireway{}
	}
	w := wireway{perByte: 8e9 / rate}
	w.depth = w.time(queue * packetBytes)
	return w
}

func (w *wireway) time(bytes int) time.Duration { return time.Duration(w.perByte * float64(bytes)) }

// pass queues bytes and returns when the last has gone. No message is dropped:
// QUIC's congestion control keeps at the sender what the queue has no room for.
func (w *wireway) pass(now time.Duration, bytes int) time.Duration {
	w.free = max(w.free, now) + w.time(bytes)
	return w.free
}

// datagram is how long a lone datagram takes. It waits behind at most a full
// queue, however much the senders hold back.
func (w *wireway) datagram(now time.Duration, bytes int) time.Duration {
	return min(max(w.free-now, 0), w.depth) + w.time(bytes)
}

func pathLoss(a, b *host) float64 { return a.loss + b.loss - float64(a.loss*b.loss) }

func (n *Net) jitter(a, b *host) time.Duration { return n.upTo(a.jitter) + n.upTo(b.jitter) }

func (n *Net) upTo(most time.Duration) time.Duration {
	if most <= 0 {
		return 0
	}
	return time.Duration(n.rng.Int64N(int64(most)))
}
