package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

// A host is a peer's place in the network, which outlasts its lives.
type host struct {
	peer node.Peer
	// life counts the starts; crashed is the last life to end in a crash.
	life, crashed uint16
	as            int32
	pool          pool
	up, down      wireway
	jitter        time.Duration
	loss          float64
	usage         Usage

	// These run from the last report.
	sent                         []int64
	received                     int
	probes, handshakes, accepted int
	counts                       []float64

	env *env
}

func newHost(h network.Host, sent []int64) host {
	return host{
		as: int32(h.AS), up: newWireway(h.Up, h.Queue), down: newWireway(h.Down, h.Queue),
		jitter: h.Jitter, loss: h.Loss, sent: sent,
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
	r := control.Report{Received: h.received, Handshakes: h.handshakes, Accepted: h.accepted}
	for kind, count := range h.sent {
		if count > 0 {
			r.Sent = append(r.Sent, control.Count{Name: n.codec.Name(kind), N: float64(count)})
		}
	}
	if h.probes > 0 {
		r.Sent = append(r.Sent, control.Count{Name: control.Probe, N: float64(h.probes)})
	}
	for i, sum := range h.counts {
		if sum != 0 {
			r.Counts = append(r.Counts, control.Count{Name: n.counterNames[i], N: sum})
		}
	}
	if inspector, ok := h.peer.(node.Inspector); ok && inspect {
		r.State = inspector.Inspect()
	}
	clear(h.sent)
	clear(h.counts)
	h.received, h.probes, h.handshakes, h.accepted = 0, 0, 0, 0
	return r
}

func (n *Net) count(peer int32, name string, sum float64) {
	i, known := n.counters[name]
	if !known {
		i = len(n.counterNames)
		n.counters[name] = i
		n.counterNames = append(n.counterNames, name)
	}
	h := &n.hosts[peer]
	if i >= len(h.counts) {
		h.counts = append(h.counts, make([]float64, i+1-len(h.counts))...)
	}
	h.counts[i] += sum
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
