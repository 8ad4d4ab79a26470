package host

import (
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/journal"
	"github.com/peerbed/peerbed/node"
)

const (
	// An idle peer reports a window between one and two times idleDelay after its
	// end. Its address decides when, so that not all peers wake at once. In a
	// short run the delay is shorter, so that every peer reports within the run.
	idleDelay = 4 * time.Second
	// lastIdleDelay takes the place of idleDelay at the end of the measurement.
	lastIdleDelay = 500 * time.Millisecond
)

// windows is how far a peer has reported. A window is closed by the first event
// after its end, before that event changes anything. So the counts are cut at
// the exact time, and cost no wake-up, which would be charged as energy.
type windows struct {
	control.Measure
	// number is that of the open window, or -1 in the warm-up. It closes at end.
	number int
	end    time.Duration
	// alarm stands in for an event. It is nil while there are no windows.
	alarm      *time.Timer
	inspecting bool
}

// Measure has [Config.Report] called for each window.
func (h *Host) Measure(m control.Measure) {
	h.measuredUntil.Store(int64(m.Zero + m.Duration))
	h.acquire()
	defer h.mu.Unlock()
	h.windows = windows{Measure: m, alarm: time.AfterFunc(time.Hour, func() { h.turn(func() {}) })}
	h.open(m.First)
}

func (h *Host) open(number int) {
	w := &h.windows
	if time.Duration(number)*w.Window >= w.Duration {
		w.alarm.Stop()
		w.alarm = nil
		return
	}
	w.number, w.end = number, w.Zero+min(time.Duration(number+1)*w.Window, w.Duration)
	spread := func(d time.Duration) time.Duration { return d + d*time.Duration(h.cfg.Transport.Addr%251)/251 }
	w.alarm.Reset(h.wall(min(w.end+spread(min(idleDelay, w.Duration/4)), w.Zero+w.Duration+spread(lastIdleDelay)) - h.cfg.Now()))
}

// lock begins an event, and first closes the windows that have ended.
func (h *Host) lock() {
	h.acquire()
	for w := &h.windows; w.alarm != nil && h.cfg.Now() >= w.end; h.open(w.number + 1) {
		r := h.take(w.number)
		if w.number < 0 {
			continue
		}
		if h.peer != nil {
			w.inspecting = true
			r.State = h.env.Inspect()
			w.inspecting = false
		}
		if w.end == w.Zero+w.Duration && h.asleep == nil {
			var open []control.Connection
			h.transport.EachOpen(func(peer node.Addr, idle time.Duration) {
				open = append(open, control.Connection{Peer: peer, Idle: h.cfg.Transport.Dilation.Lab(idle)})
			})
			r.Overlay = h.env.Overlay(open)
		}
		h.cfg.Report(r)
	}
}

// Collect returns what the peer has counted and not reported.
func (h *Host) Collect() control.Report {
	h.lock()
	defer h.mu.Unlock()
	return h.take(control.Rest)
}

func (h *Host) take(window int) control.Report {
	r := h.rules.Report(&h.counters)
	r.Window = window
	return r
}

func (h *Host) opened(remote node.Addr, dialled bool) {
	h.lock()
	defer h.mu.Unlock()
	if lab := h.cfg.Addresses; h.rules.Journal != nil {
		h.rules.Note(journal.Entry{At: h.cfg.Now(), Peer: journal.Host(lab, h.cfg.Transport.Addr), Other: journal.Host(lab, remote), Kind: journal.Open}, nil)
	}
	if dialled {
		h.counters.Handshakes++
	} else {
		h.counters.Accepted++
	}
}

// answering counts another peer's probe, and the reply.
func (h *Host) answering() {
	h.lock()
	defer h.mu.Unlock()
	h.counters.Received++
	h.counters.Probes++
}
