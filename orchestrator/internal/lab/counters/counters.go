// Package counters holds what an engine counts.
package counters

import (
	"math"
	"math/bits"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// Stats are an engine's counts since it was built.
type Stats struct {
	// Forwarded is the packets handed to their receivers.
	Forwarded uint64
	// Lost, Overflowed and Partitioned are the drops that were asked for: by a
	// link's set loss, by its full queue, and by a partition.
	Lost, Overflowed, Partitioned uint64
	// Off is the packets dropped because their sender or receiver was switched off.
	Off uint64
	// Stray is the packets addressed to no host.
	Stray uint64
	// Unintended is the packets dropped because the engine did not keep up.
	Unintended uint64
	// BorderBytes is, for each host, the IP bytes that left its access link for
	// a host of another AS. Packets from or to a Core host are left out.
	BorderBytes []uint64
	// Links has the load of each of the backbone's links. Their drops are part of Overflowed.
	Links []network.LinkLoad
	// Lateness is how long after its time each packet was delivered. It is
	// empty on netem, as the kernel does not tell.
	Lateness Histogram
}

const (
	// A doubling is split into 1<<fine buckets, so a bucket is at most 6% wide.
	fine = 4
	// Buckets reach from a microsecond to over two minutes.
	Buckets = 24 << fine
)

// A Histogram counts durations.
type Histogram [Buckets]uint64

// Bucket gives the index in a [Histogram] that counts d.
func Bucket(d time.Duration) int {
	us := uint64(max(d, 0) / time.Microsecond)
	shift := max(bits.Len64(us)-fine-1, 0)
	return min(shift<<fine+int(us>>shift), Buckets-1)
}

// top is the least duration beyond a bucket.
func top(bucket int) time.Duration {
	shift := max(bucket>>fine-1, 0)
	return time.Duration(bucket-shift<<fine+1) << shift * time.Microsecond
}

// Sub gives what was counted since an earlier reading.
func (h Histogram) Sub(earlier Histogram) Histogram {
	for i := range h {
		h[i] -= earlier[i]
	}
	return h
}

// Count is how many durations were counted.
func (h Histogram) Count() (n uint64) {
	for _, c := range h {
		n += c
	}
	return n
}

// Quantile gives a duration that the share q of those counted stay under,
// rounded up to the end of its bucket. It is zero if none were counted.
func (h Histogram) Quantile(q float64) time.Duration {
	rank := max(uint64(math.Ceil(min(q, 1)*float64(h.Count()))), 1)
	var seen uint64
	for i, c := range h {
		if seen += c; seen >= rank {
			return top(i)
		}
	}
	return 0
}
