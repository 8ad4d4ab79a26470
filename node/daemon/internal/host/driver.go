package host

import (
	"encoding/binary"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// A driver gives the rulebook a real clock and socket. It is called only during
// an event, so the host's mutex is held.
type driver struct{ h *Host }

// Now is the end of the window while the peer is inspected for it.
func (d driver) Now() time.Duration {
	if d.h.windows.inspecting {
		return d.h.windows.end
	}
	return d.h.cfg.Now()
}

func (d driver) After(wait time.Duration, f func()) node.Timer {
	return d.h.timers.after(d.h.wall(wait), f)
}
func (d driver) Ready()           { d.h.cfg.Ready() }
func (d driver) Broke(rule error) { d.h.cfg.Failed(rule) }

func (d driver) Finished(id node.QueryID, r node.Result, started time.Duration) {
	d.h.cfg.Finished(id, r, started)
}

func (d driver) Extended(id node.QueryID) {
	if d.h.cfg.Extended != nil {
		d.h.cfg.Extended(id)
	}
}

func (d driver) Send(to node.Addr, m node.Message, size int) {
	frame, err := d.h.rules.Codec.Append(binary.AppendUvarint(make([]byte, 0, wire.FrameSize(size)), uint64(size)), m)
	if err != nil {
		d.Broke(err)
		return
	}
	d.h.transport.Send(to, frame, m)
}

func (d driver) Probe(to node.Addr, done func(time.Duration, bool)) {
	h := d.h
	if to == 0 {
		// The kernel would take 0.0.0.0 for this host.
		d.After(h.cfg.Transport.SendTimeout, func() { done(0, false) })
		return
	}
	h.socket.Probe(network.Endpoint(to), h.cfg.Transport.SendTimeout, func(rtt time.Duration, ok bool) {
		h.turn(func() {
			if ok {
				h.counters.Received++
			}
			done(rtt, ok)
		})
	})
}

func (d driver) Fetch(key string, done func(node.Answer, error)) {
	go func() {
		answer, err := d.h.cfg.Fetch(key)
		d.h.turn(func() { done(answer, err) })
	}()
}
