package host

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// A suspension is a sleeping peer, with the events that wait for it.
type suspension struct {
	peer node.Peer
	held []func()
}

// Suspend puts a running peer to sleep. To the network that is a [Host.Leave],
// but the peer keeps its memory.
func (h *Host) Suspend() {
	h.lock()
	h.env.Sleep()
	h.asleep, h.peer, h.left = &suspension{peer: h.peer}, nil, true
	h.mu.Unlock()
	h.hangUp()
}

// Resume opens the socket again, and wakes a suspended peer.
func (h *Host) Resume(bootstrap []node.Addr) error {
	h.lock()
	defer h.mu.Unlock()
	if err := h.listen(); err != nil {
		return err
	}
	s := h.asleep
	h.asleep, h.peer, h.left, h.timers.woke = nil, s.peer, false, time.Since(epoch)
	h.env.Wake(bootstrap)
	for _, event := range s.held {
		h.nextEvent()
		event()
	}
	return nil
}
