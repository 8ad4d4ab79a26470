package simnet

import (
	"time"

	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/node"
)

// A driver gives the rulebook the virtual clock and network, for one life of one peer.
type driver struct {
	net     *Net
	index   int32
	running bool
	env     rulebook.Env
	// idleTCP holds the idle connections to the origin, the last used at its end.
	idleTCP []*sender
	// halfOpen holds the peers that crashed while connected to this one.
	halfOpen []int32
	// trying holds when the tries to reach each silent address end.
	trying map[node.Addr]time.Duration
}

// A timer never fires after its owner, if it has one, has gone down.
type timer struct {
	f     func()
	owner *driver
}

func (t *timer) Stop() { t.f = nil }

func (d *driver) Now() time.Duration { return d.net.now }
func (d *driver) Ready()             { d.net.cfg.Ready(int(d.index)) }
func (d *driver) Broke(rule error)   { d.net.fail(d.index, rule) }

func (d *driver) After(wait time.Duration, f func()) node.Timer {
	t := &timer{f: f, owner: d}
	if at := d.net.now + wait; at >= 0 { // else it overflowed, and is never
		d.net.queue.push(&event{at: at, what: t})
	}
	return t
}

func (d *driver) Extended(id node.QueryID) { d.net.cfg.Extended(int(d.index), id) }

func (d *driver) Finished(id node.QueryID, r node.Result, _ time.Duration) {
	d.net.cfg.Finished(int(d.index), id, r)
}
