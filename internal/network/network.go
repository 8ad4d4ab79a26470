// Package network describes an emulated or simulated network as plain data.
// Every engine is built from a [Spec].
package network

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// Port is the UDP port of every peer and landmark in the lab.
	Port = 4433
	// MaxHosts is how many hosts 198.18.0.0/15 has room for.
	MaxHosts = 1<<17 - 2
	// First is the address of host 0, 198.18.0.1, as a number.
	First = 198<<24 | 18<<16 | 1
)

// A Spec is a set of hosts and the delays between them. Peers come first, in
// their order.
type Spec struct {
	Hosts []Host
	// Delay is the one-way delay between two different hosts, both access
	// delays included. It is safe for concurrent use.
	Delay func(from, to int) time.Duration
}

// A Host is one end of the network. The zero Host has a perfect access link.
type Host struct {
	Link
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

// IP is a host's address.
func IP(host int) netip.Addr {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], uint32(First+int64(host)))
	return netip.AddrFrom4(b)
}

// Addr is a host's address as protocols see it.
func Addr(host int) node.Addr { return node.Addr(First + int64(host)) }

// Index undoes [Addr] for a network of so many hosts, or gives -1.
func Index(a node.Addr, hosts int) int {
	if a < First || a-First >= node.Addr(hosts) {
		return -1
	}
	return int(a - First)
}
