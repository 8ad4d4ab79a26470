package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/wire"
	"github.com/peerbed/peerbed/node"
)

// An env is the peer's view of its host. The peer calls it only during an
// event, so the host's mutex is held.
type env struct{ h *Host }

var errNoOrigin = errors.New("the family has no origin")

func (e env) Addr() node.Addr        { return e.h.cfg.Transport.Addr }
func (e env) LocID() int             { return e.h.locID }
func (e env) Bootstrap() []node.Addr { return e.h.bootstrap }
func (e env) Rand() *rand.Rand       { return e.h.cfg.Rand }

// Now is the end of the window while the peer is inspected for it.
func (e env) Now() time.Duration {
	if e.h.windows.inspecting {
		return e.h.windows.end
	}
	return e.h.cfg.Now()
}

func (e env) After(d time.Duration, f func()) node.Timer { return e.h.timers.after(d, f) }

func (e env) Send(to node.Addr, m node.Message) {
	h := e.h
	kind, size, err := h.codec.Measure(m)
	if limit := h.cfg.Transport.MaxMessage; err == nil && size > limit {
		err = fmt.Errorf("a %T of %d bytes is over the limit of %d", m, size, limit)
	}
	if err != nil {
		h.cfg.Failed(err)
		return
	}
	if to == e.Addr() {
		e.After(0, func() { h.peer.Receive(to, m) })
		return
	}
	frame, err := h.codec.Append(binary.AppendUvarint(make([]byte, 0, wire.FrameSize(size)), uint64(size)), m)
	if err != nil {
		h.cfg.Failed(err)
		return
	}
	h.sent[kind]++
	h.transport.Send(to, frame, m)
}

func (e env) Probe(to node.Addr, done func(time.Duration, bool)) {
	h := e.h
	if to == e.Addr() {
		e.After(0, func() { done(0, true) })
		return
	}
	h.probes++
	if to == 0 {
		// The kernel would take 0.0.0.0 for this host.
		e.After(h.cfg.Transport.SendTimeout, func() { done(0, false) })
		return
	}
	h.socket.Probe(network.Endpoint(to), h.cfg.Transport.SendTimeout, func(rtt time.Duration, ok bool) {
		h.turn(func() {
			if ok {
				h.received++
			}
			done(rtt, ok)
		})
	})
}

func (e env) Fetch(key string, done func(node.Answer, error)) {
	h := e.h
	if h.cfg.Fetch == nil {
		e.After(0, func() { done(node.Answer{}, errNoOrigin) })
		return
	}
	e.Count(control.OriginRequests, 1)
	go func() {
		answer, err := h.cfg.Fetch(key)
		h.turn(func() {
			e.Count(control.OriginBytes, float64(len(answer.Body)))
			done(answer, err)
		})
	}()
}

func (e env) Ready() {
	if !e.h.ready {
		e.h.ready = true
		e.h.cfg.Ready()
	}
}

func (e env) Finish(id node.QueryID, r node.Result) {
	if r.Answered == 0 {
		r.Answered = e.Now()
	}
	if started, first := e.h.asked.take(id); first {
		e.h.cfg.Finished(id, r, started)
	}
}

func (e env) Count(name string, n float64) {
	h := e.h
	i, known := h.counters[name]
	if !known {
		i = len(h.counts)
		h.counters[name] = i
		h.counts = append(h.counts, control.Count{Name: name})
	}
	h.counts[i].N += n
}
