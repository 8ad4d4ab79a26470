package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

const (
	// maxFailures is how often in a row an operation may fail to reach a leaf.
	// The pauses between add up to more than a hand-over takes.
	maxFailures = 12
	firstPause  = 25 * time.Millisecond
)

// An asker is the part of a peer that runs operations.
type asker struct {
	running []*operation
	ticket  uint32
	// alarm is the one timer for all operations, set for alarmAt. A timer for
	// each lookup would cost more than the lookup.
	alarm   node.Timer
	alarmAt time.Duration
}

// A phase is what an operation waits for.
type phase uint8

const (
	searching phase = iota
	// checking is a lookup at the address that the leaf cache gave.
	checking
	// sweeping is a parallel search.
	sweeping
	// visiting is a request to a leaf that a search found, and guessing one to
	// a leaf that a link named.
	visiting
	guessing
	pausing
)

// An operation takes a task from leaf to leaf.
type operation struct {
	task task
	done func(o *operation, ok bool)
	// bulk marks a write of the bulk load, which may split a leaf many levels deep.
	bulk bool

	phase  phase
	ticket uint32
	due    time.Duration
	search search
	// leaf is the label being checked or visited.
	leaf label
	// unanswered counts down the lookups of a parallel search.
	unanswered int
	failures   int

	hops   int
	report report
}

// A report is a query's [node.Result.Detail].
type report struct {
	// Found holds the IDs that a range returned.
	Found                           []uint32
	Lookups, Hits, Leaves, Restarts int
	// Nodes are the trie nodes that were looked up, once for each lookup.
	Nodes []label
}

func (o *operation) result(ok bool) node.Result {
	r := node.Result{Source: node.Remote, Cached: o.report.Hits > 0, Hops: o.hops, Detail: o.report}
	if o.hops == 0 {
		r.Source = node.Local
	}
	if !ok {
		r.Outcome = node.Timeout
	}
	return r
}

func (p *peer) run(o *operation, guess label) {
	p.running = append(p.running, o)
	p.approach(o, guess)
}

func (p *peer) end(o *operation, ok bool) {
	p.running = slices.DeleteFunc(p.running, func(r *operation) bool { return r == o })
	if len(p.running) == 0 && p.alarm != nil {
		p.alarm.Stop()
		p.alarm = nil
	}
	o.done(o, ok)
}

// await starts a phase. Its new ticket shuts out the replies to earlier ones.
func (p *peer) await(o *operation, phase phase, limit time.Duration) {
	p.ticket++
	o.phase, o.ticket, o.due = phase, p.ticket, p.env.Now()+limit
	p.wakeAt(o.due)
}

// patience grows with each failure, so that a slow network is not taken for a
// dead one for ever.
func (p *peer) patience(o *operation) time.Duration { return p.cfg.Retry * time.Duration(1+o.failures) }

func (p *peer) wakeAt(at time.Duration) {
	if p.alarm != nil {
		if p.alarmAt <= at {
			return
		}
		p.alarm.Stop()
	}
	p.alarm, p.alarmAt = p.env.After(at-p.env.Now(), p.wake), at
}

func (p *peer) wake() {
	p.alarm = nil
	for _, o := range slices.Clone(p.running) {
		switch {
		case o.due > p.env.Now():
			p.wakeAt(o.due)
		case o.phase == pausing:
			o.search = search{key: o.task.key(), high: p.cfg.Bits}
			p.lookUpNext(o)
		case o.phase == checking:
			p.miss(o)
		default:
			p.fail(o)
		}
	}
}

func (p *peer) holding(ticket uint32) *operation {
	for _, o := range p.running {
		if o.ticket == ticket {
			return o
		}
	}
	return nil
}

// fail pauses an operation, which then searches again: linearly and without
// hints, the way that the fewest things can mislead.
func (p *peer) fail(o *operation) {
	if o.failures++; o.failures > maxFailures {
		p.end(o, false)
		return
	}
	o.report.Restarts++
	p.await(o, pausing, min(firstPause<<(o.failures-1), p.cfg.Retry))
}

func (p *peer) visit(o *operation, phase phase, leaf label, at node.Addr) {
	o.leaf = leaf
	limit := p.patience(o)
	if o.bulk {
		limit = max(limit, p.cfg.longWait())
	}
	p.await(o, phase, limit)
	p.forward(at, request{Label: leaf, From: p.addr, Ticket: o.ticket, Body: o.task.ask(leaf, o.due)})
}

func (p *peer) onLeafReply(m leafReply) {
	o := p.holding(m.Ticket)
	if o == nil {
		return
	}
	o.hops += int(m.Hops)
	switch {
	case !m.Refused:
		o.failures = 0
		o.report.Leaves++
		if o.task.take(p, o, m) {
			p.end(o, true)
		} else {
			p.approach(o, m.Right)
		}
	case o.phase == guessing:
		p.approach(o, root)
	default:
		p.fail(o)
	}
}
