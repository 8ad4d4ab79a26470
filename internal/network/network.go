// Package network describes an emulated or simulated network as plain data.
// Every engine is built from a [Spec].
package network

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// Port is the UDP port of every peer and landmark in the lab.
	Port = 4433
	// MaxDelay is the longest path, one way. Its microseconds fit in 32 bits.
	MaxDelay = 70 * time.Minute
	// MaxJitter keeps half the jitter within netem's 31 bits of nanoseconds.
	MaxJitter = 4 * time.Second
)

// A Spec is a set of hosts and the delays between them. Peers come first, in
// their order.
type Spec struct {
	Hosts []Host
	// Addresses gives each host its address.
	Addresses Range
	// Delay is the one-way delay between two different hosts, both access
	// delays included. It is safe for concurrent use.
	Delay func(from, to int) time.Duration
	// Backbone is nil where the topology has no links, as in a matrix or a plane.
	Backbone *Backbone
}

// A Host is one end of the network. The zero Host has a perfect access link.
type Host struct {
	Link
	// AccessDelay is the part of [Spec.Delay] that lies between the host and its router.
	AccessDelay time.Duration
	// AS is the host's autonomous system. Where a topology has none, all hosts
	// have the same. A packet between two ASes counts as border traffic.
	AS int
	// Core marks a host that no partition cuts off: a landmark, a prober or the
	// origin.
	Core bool
}

// A Link is a host's access link. A packet crosses its sender's link upwards
// and its receiver's downwards, and each crossing applies all of the link's
// conditions.
type Link struct {
	// Up and Down are in bits of IP packet a second. Zero is unlimited.
	Up, Down float64
	// Queue is how many packets may wait in each direction where the rate is
	// limited; more are dropped.
	Queue int
	// Jitter adds an even draw between zero and itself, and keeps order.
	Jitter time.Duration
	// Loss is the chance that a packet is dropped.
	Loss float64
}

// Endpoint is the UDP address at which a peer listens.
func Endpoint(a node.Addr) netip.AddrPort {
	var ip [4]byte
	binary.BigEndian.PutUint32(ip[:], uint32(a))
	return netip.AddrPortFrom(netip.AddrFrom4(ip), cmp.Or(uint16(a>>32), Port))
}

// PeerAt undoes [Endpoint]: it packs the port above the IPv4 address. It always
// writes [Port] as 0, so that no peer has two names. Any other kind of address
// names nobody.
func PeerAt(ap netip.AddrPort) node.Addr {
	ip, port := ap.Addr().Unmap(), ap.Port()
	if !ip.Is4() {
		return 0
	}
	if port == Port {
		port = 0
	}
	b := ip.As4()
	return node.Addr(port)<<32 | node.Addr(binary.BigEndian.Uint32(b[:]))
}

// LandmarkProbes is how many round trips to each landmark a peer takes the least of.
const LandmarkProbes = 7

// LocID is the lexicographic rank of the landmarks' order, nearest first. Ties
// go to the lower landmark.
func LocID(rtts []time.Duration) int {
	order := make([]int, len(rtts))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rtts[a], rtts[b]) })
	rank := 0
	for i, landmark := range order {
		rank *= len(order) - i
		for _, later := range order[i+1:] {
			if later < landmark {
				rank++
			}
		}
	}
	return rank
}
