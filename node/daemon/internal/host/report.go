package host

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
)

// Collect returns what the peer has counted since the last call.
func (h *Host) Collect(inspect bool) control.Report {
	h.mu.Lock()
	defer h.mu.Unlock()
	answered := h.socket.Answered()
	r := control.Report{Received: h.received + answered}
	r.Handshakes, r.Accepted = h.transport.Handshakes()
	for kind, n := range h.sent {
		if n > 0 {
			r.Sent = append(r.Sent, control.Count{Name: h.codec.Name(kind), N: float64(n)})
		}
	}
	if n := h.probes + answered; n > 0 {
		r.Sent = append(r.Sent, control.Count{Name: control.Probe, N: float64(n)})
	}
	for i, c := range h.counts {
		if c.N != 0 {
			r.Counts = append(r.Counts, c)
			h.counts[i].N = 0
		}
	}
	if inspector, ok := h.peer.(node.Inspector); ok && inspect {
		r.State = inspector.Inspect()
	}
	clear(h.sent)
	h.probes, h.received = 0, 0
	return r
}

// askedKept is how many later queries must be left unfinished before one is
// forgotten. A protocol need not finish a query, and memory must not grow.
const askedKept = 1 << 14

// asked holds when each unfinished query began.
type asked struct {
	recent, older map[node.QueryID]time.Duration
}

func (a *asked) add(id node.QueryID, at time.Duration) {
	if a.recent == nil || len(a.recent) >= askedKept {
		a.recent, a.older = map[node.QueryID]time.Duration{}, a.recent
	}
	a.recent[id] = at
}

func (a *asked) take(id node.QueryID) (at time.Duration, known bool) {
	if at, known = a.recent[id]; !known {
		at, known = a.older[id]
	}
	delete(a.recent, id)
	delete(a.older, id)
	return at, known
}
