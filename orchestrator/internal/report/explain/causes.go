package explain

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/journal"
)

// A happening is an entry with its place among causes and effects. Its time
// counts from the start of measurement, in whole microseconds as the CSVs have it.
type happening struct {
	journal.Entry
	// order is its place in time. Every cause comes before its effects.
	order int
	// cause is an act's event, or an event's act. root is the first of its causes that is known.
	cause, root *happening
	// effect is the event that an act led to, and returned the one that brought a message back.
	effect, returned *happening
	cancelled        bool
}

// follows says whether another happening is this one, or among its causes.
func (h *happening) follows(other *happening) bool {
	for h != nil && h.order > other.order {
		h = h.cause
	}
	return h == other
}

// causes gives the happening and all its causes, the earliest first.
func (h *happening) causes() (chain []*happening) {
	for ; h != nil; h = h.cause {
		chain = append(chain, h)
	}
	slices.Reverse(chain)
	return chain
}

// A messageKey is the same for a message at both its ends, and for messages that are alike.
type messageKey struct {
	from, to int
	checksum uint64
	size     int
}

func (h *happening) key() messageKey {
	if h.Kind == journal.Receive {
		return messageKey{h.Other, h.Peer, h.ID, h.Size}
	}
	return messageKey{h.Peer, h.Other, h.ID, h.Size}
}

type callKey struct {
	peer int
	id   uint64
}

// link finds each happening's cause. They must be in order.
func link(all []*happening, sendTimeout time.Duration) {
	sent := matchReturns(all, sendTimeout)
	events, calls, starts := map[int]*happening{}, map[callKey]*happening{}, map[int]time.Duration{}
	for _, h := range all {
		switch h.Kind {
		case journal.Start:
			starts[h.Peer] = h.At
		case journal.Receive:
			key := h.key()
			// A message from before a restart of either peer is lost if it has not come by now.
			stale := func(send *happening) bool {
				return send.At < max(starts[key.from], starts[key.to]) && send.At < h.At-sendTimeout
			}
			for len(sent[key]) > 0 && (sent[key][0].effect != nil || stale(sent[key][0])) {
				sent[key] = sent[key][1:]
			}
			h.cause = earliest(sent[key], h, sendTimeout)
		case journal.Callback:
			h.cause = calls[callKey{h.Peer, h.ID}]
		case journal.Cancel:
			if timer := calls[callKey{h.Peer, h.ID}]; timer != nil && timer.effect == nil {
				timer.cancelled = true
			}
		case journal.Timer, journal.Probe, journal.Fetch:
			calls[callKey{h.Peer, h.ID}] = h
		}
		switch {
		case h.Kind.IsAct():
			h.cause = events[h.Peer]
		case h.Kind.IsEvent():
			if events[h.Peer] = h; h.cause != nil && h.Kind != journal.Return {
				h.cause.effect = h
			}
		}
		if h.root = h; h.cause != nil {
			h.root = h.cause.root
		}
	}
}

// matchReturns gives the messages sent, and links those that came back. Of
// several that are alike, that is the last one sent a send_timeout before.
func matchReturns(all []*happening, sendTimeout time.Duration) map[messageKey][]*happening {
	// A real peer's timeout starts on another reading of the clock than its entry has.
	const slack = 5 * time.Millisecond
	sent := map[messageKey][]*happening{}
	for _, h := range all {
		if h.Kind == journal.Send {
			sent[h.key()] = append(sent[h.key()], h)
		} else if h.Kind == journal.Return {
			for _, send := range slices.Backward(sent[h.key()]) {
				if send.returned == nil && send.At <= h.At-sendTimeout+slack {
					h.cause, send.returned = send, h
					break
				}
			}
		}
	}
	return sent
}

// earliest picks the cause of an arrival among messages that are alike, since
// those keep their order. One that came back may still have arrived before that.
func earliest(sends []*happening, arrival *happening, sendTimeout time.Duration) (returned *happening) {
	for _, send := range sends {
		switch {
		case send.order > arrival.order:
			return returned
		case send.effect != nil:
		case send.returned == nil:
			return send
		case returned == nil && arrival.At < send.returned.At+sendTimeout:
			returned = send
		}
	}
	return returned
}
