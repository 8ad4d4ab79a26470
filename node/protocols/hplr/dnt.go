package hplr

import (
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/jitter"
	"github.com/peerbed/peerbed/node/mesh"
)

const (
	// firstRetry is the wait before a peer below min_links looks for more. It
	// doubles, up to the refresh period, while the peer stays below.
	firstRetry = 200 * time.Millisecond
	// maxSkip bounds the refreshes that pass between failed searches. A peer may have
	// nobody within the threshold.
	maxSkip = 8
)

// dnt is the distance-based topology of section 3.3. The mesh keeps its links,
// with the leave notice and Algorithm 3's heartbeat; dnt chooses them.
type dnt struct {
	*mesh.Neighbours[struct{}]
	env    node.Env
	params *params
	table  *table

	// busy lasts from the start of a search until its links are open.
	busy  bool
	scout *scout
	retry node.Timer
	wait  time.Duration
	// skip counts down the refreshes until the next search, starting from backoff.
	skip, backoff int
}

func newDNT(p *peer) overlay {
	d := &dnt{env: p.env, params: p.params, table: &p.table, wait: firstRetry}
	cfg := p.meshConfig()
	down := cfg.Down
	cfg.Down = func(l *mesh.Neighbour[struct{}], why mesh.Cause) {
		down(l, why)
		d.skip, d.backoff, d.wait = 0, 0, firstRetry
		d.refillSoon()
	}
	cfg.Back = func(a node.Addr) { d.Open(a, nil, func(bool) {}) }
	d.Neighbours = mesh.NewNeighbours(p.env, cfg)
	return d
}

// A shortfall is the links that a table lacks: of each kind, and in all.
type shortfall struct{ local, remote, total int }

func (d *dnt) shortfall() shortfall {
	return shortfall{
		local:  max(d.params.LocalLinks-len(d.table.local()), 0),
		remote: max(d.params.RemoteLinks-len(d.table.remote()), 0),
		total:  max(d.params.MinLinks-len(d.table.contacts), 0),
	}
}

func (d *dnt) Start() {
	d.seek()
	every(d.env, d.params.Refresh, d.refresh)
}

// seek is Algorithm 2, bounded: the paper's loop never ends for a peer with too
// few others within the threshold.
func (d *dnt) seek() {
	if d.busy {
		return
	}
	d.busy = true
	d.scout = &scout{dnt: d, want: d.shortfall()}
	d.scout.start()
}

// connect ends a search by opening links to the peers that it chose.
func (d *dnt) connect(chosen []contact) {
	d.scout = nil
	waiting := len(chosen) + 1
	opened := func(bool) {
		if waiting--; waiting == 0 {
			d.busy = false
			d.env.Ready()
			d.refillSoon()
		}
	}
	for _, l := range chosen {
		d.Open(l.addr, measured{l.distance}, opened)
	}
	opened(true)
}

func (d *dnt) refillSoon() {
	if d.retry != nil || d.shortfall().total == 0 || d.wait > max(d.params.Refresh, firstRetry) {
		return
	}
	d.retry = d.env.After(jitter.Around(d.env, d.wait), func() {
		d.retry, d.wait = nil, 2*d.wait
		if d.shortfall().total > 0 {
			d.seek()
		}
	})
}

// refresh pings each neighbour, since a busy moment may have made a local one
// look remote, and looks for the kinds of neighbour that are short.
func (d *dnt) refresh() {
	for _, l := range d.table.contacts {
		measure(d.env, l.addr, 1, l.distance, d.table.correct)
	}
	switch lack := d.shortfall(); {
	case lack == shortfall{}:
		d.skip, d.backoff = 0, 0
	case d.skip > 0 && len(d.table.contacts) > 0:
		d.skip--
	default:
		d.skip, d.backoff = d.backoff, min(2*d.backoff+1, maxSkip)
		d.seek()
	}
}

func (d *dnt) Receive(from node.Addr, message node.Message) bool {
	switch m := message.(type) {
	case candidateRequest:
		d.env.Send(from, candidates{d.table.addrs()})
	case candidates:
		if d.scout != nil {
			d.scout.heard(from, m.Peers)
		}
	default:
		return d.Neighbours.Receive(from, message)
	}
	return true
}

func (d *dnt) Undeliverable(to node.Addr, message node.Message) bool {
	ours := d.Neighbours.Undeliverable(to, message)
	if _, ok := message.(candidateRequest); ok && d.scout != nil {
		d.scout.heard(to, nil)
		return true
	}
	return ours
}

// every calls f about once a period, out of step with other peers.
func every(env node.Env, period time.Duration, f func()) {
	env.After(jitter.Around(env, period), func() {
		f()
		every(env, period, f)
	})
}
