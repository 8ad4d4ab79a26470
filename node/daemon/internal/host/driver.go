package host

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// A driver gives the rulebook a real clock and socket. It is called only during
// an event, so the host's mutex is held.
type driver struct{ h *Host }

// Now is the time at which the peer's device would have got this far. While the
// peer is inspected for a window, it is that window's end.
func (d driver) Now() time.Duration {
	if d.h.windows.inspecting {
		return d.h.windows.end
	}
	if d.h.cfg.Throttle == nil {
		return d.h.cfg.Now()
	}
	// The two clocks are not read at one instant, and their sum must not go back.
	d.h.deviceTime = max(d.h.deviceTime, d.h.cfg.Now()+d.h.lab(d.h.cfg.Throttle.Behind()))
	return d.h.deviceTime
}

func (d driver) After(wait time.Duration, f func()) node.Timer {
	wait, behind := d.h.wall(wait), d.h.cfg.Throttle.Behind()
	return d.h.timers.after(min(wait, math.MaxInt64-behind)+behind, f)
}

func (d driver) Ready()           { d.h.cfg.Ready() }
func (d driver) Broke(rule error) { d.h.cfg.Failed(rule) }

func (d driver) Finished(id node.QueryID, r node.Result, started time.Duration) {
	d.h.cfg.Throttle.Hold()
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
		d.h.cfg.Throttle.Hold()
		answer, err := d.h.cfg.Fetch(key)
		d.h.turn(func() { done(answer, err) })
	}()
}
