package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/node"
)

// A host is a peer's place in the network, which outlasts its lives.
type host struct {
	peer node.Peer
	// life counts the starts; crashed is the last life to end in a crash.
	life, crashed uint16
	as            int32
	pool          pool
	up, down      accessLink
	jitter        time.Duration
	loss          float64
	usage         Usage
	counters      rulebook.Counters
	driver        *driver
}

func newHost(h network.Host, counters rulebook.Counters) host {
	return host{
		as: int32(h.AS), up: newAccessLink(h.Up, h.Queue), down: newAccessLink(h.Down, h.Queue),
		jitter: h.Jitter, loss: h.Loss, counters: counters,
	}
}

// Usage is what a peer has done since the clock started. Bytes are IP bytes.
type Usage struct {
	TxBytes, RxBytes, TxPackets, RxPackets uint64
	// Messages and Handshakes count both ends' parts: sent and received,
	// opened and accepted.
	Messages, Handshakes uint64
	// BorderBytes were sent to a peer in another AS.
	BorderBytes uint64
}

// Usage reads a peer's totals.
func (n *Net) Usage(peer int) Usage { return n.hosts[peer].usage }

// Collect returns what a peer has counted since the last call, as a real one would.
func (n *Net) Collect(peer int, inspect bool) control.Report {
	h := &n.hosts[peer]
	r := n.rules.Report(&h.counters)
	if inspector, ok := h.peer.(node.Inspector); ok && inspect {
		r.State = inspector.Inspect()
	}
	return r
}

// A burst is some packets and their IP bytes.
type burst struct{ packets, bytes int }

func (u *Usage) send(b burst) {
	u.TxPackets += uint64(b.packets)
	u.TxBytes += uint64(b.bytes)
}

func (u *Usage) receive(b burst) {
	u.RxPackets += uint64(b.packets)
	u.RxBytes += uint64(b.bytes)
}

// charge counts a burst at both ends.
func charge(from, to *host, b burst) {
	from.usage.send(b)
	to.usage.receive(b)
	if from.as != to.as {
		from.usage.BorderBytes += uint64(b.bytes)
	}
}
