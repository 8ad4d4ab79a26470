package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// If each peer inserted its own objects, nearly every object would cost a search
// and a round of replication. Instead the owner of the root collects them,
// sorts them, and inserts them in batches by ordinary writes. A node is internal
// just if the objects under it are overfull, so the order leaves no trace.

const (
	// batch is the most objects in a write or a replication.
	batch = 8000
	// maxShare is the most objects that a peer hands in at a time.
	maxShare = 4 * batch
	// lull is how long the collector waits for one more share.
	lull = time.Second
	// The collector's window lies between these numbers of objects. A write
	// takes at most a third of it.
	minWindow, maxWindow = 3 * 250, 3 * batch
	// maxWrites bounds the writes under way.
	maxWrites = 32
)

// A share is a peer's part of the objects to be loaded.
type share struct {
	Objects []object
	// Reminder asks after a share that was sent before, and has no objects.
	// Sending them all again would keep slow links full.
	Reminder bool
}

// A shareReply says that all of a share is stored or, in reply to a reminder,
// that the collector does not have it.
type shareReply struct {
	Ticket  uint32
	Missing bool
}

// A contribution is a peer's wait for a share to be stored.
type contribution struct {
	query node.QueryID
	timer node.Timer
	// objects begins with the share, and the rest is to be handed in next.
	objects []object
}

// contribute hands objects to the collector until it has stored them all. A
// peer may also be given the shares of those that are to join later.
func (p *peer) contribute(id node.QueryID, objects []object) {
	p.ticket++
	c := &contribution{query: id, objects: objects}
	r := request{From: p.addr, Ticket: p.ticket, Body: share{Objects: objects[:min(len(objects), maxShare)]}}
	var send func()
	send = func() {
		p.post(r)
		r.Body, c.timer = share{Reminder: true}, p.env.After(p.cfg.longWait(), send)
	}
	p.contributions[r.Ticket] = c
	send()
}

func (p *peer) onShareReply(m shareReply) {
	c := p.contributions[m.Ticket]
	if c == nil {
		return
	}
	delete(p.contributions, m.Ticket)
	c.timer.Stop()
	switch {
	case m.Missing:
		p.contribute(c.query, c.objects)
	case len(c.objects) > maxShare:
		p.contribute(c.query, c.objects[maxShare:])
	default:
		p.env.Finish(c.query, node.Result{})
	}
}

type shareID struct {
	from   node.Addr
	ticket uint32
}

// A collector stores shares, a wave of them at a time.
type collector struct {
	// owed marks the shares that are gathered or in the wave.
	owed           map[shareID]bool
	gathered, wave []request
	quiet          node.Timer
	// queue holds the wave's sorted runs of objects that are yet to be written.
	queue           [][]object
	writing, writes int
	// window is how many objects may be under way, and fastest is the shortest
	// time that a write has taken.
	window  int
	fastest time.Duration
	// inner holds the nodes that the writes have made internal, so that the collector
	// needs no search.
	inner map[label]bool
	// seams holds the lowest key of each leaf that the wave has written to.
	seams map[key]bool
}

// adapt sizes the window to the links, by how long a write waited in queues. If
// writes queued for longer than the retry period, every peer would send its
// copies again behind the first ones, and the queues would never drain.
func (c *collector) adapt(written int, took, retry time.Duration) {
	if c.fastest == 0 || took < c.fastest {
		c.fastest = took
	}
	switch queued := took - c.fastest; {
	case queued > retry:
		c.window = max(c.window-written, minWindow)
	case queued < retry/2:
		c.window = min(c.window+written, maxWindow)
	}
}

func (p *peer) collect(r request) {
	id := shareID{r.From, r.Ticket}
	if r.Body.(share).Reminder {
		if p.collector == nil || !p.collector.owed[id] {
			p.env.Send(r.From, shareReply{Ticket: r.Ticket, Missing: true})
		}
		return
	}
	if p.collector == nil {
		p.collector = &collector{owed: map[shareID]bool{}, inner: map[label]bool{}, seams: map[key]bool{}, window: minWindow}
		// Only the collector makes a root. If a peer made one whenever it found none, that
		// root would answer every range with nothing.
		first := &record{Version: version{Born: 1}, State: leaf, Term: 1}
		p.submit(request{From: p.addr, Body: order{Graft: first}})
	}
	c := p.collector
	if c.owed[id] {
		return
	}
	c.owed[id], c.gathered = true, append(c.gathered, r)
	if c.quiet != nil {
		c.quiet.Stop()
	}
	c.quiet = p.env.After(lull, func() {
		c.quiet = nil
		p.writeWaves(c)
	})
}

// writeWaves keeps writes under way, and goes from one wave to the next.
func (p *peer) writeWaves(c *collector) {
	for len(c.queue) > 0 && c.writing < c.window && c.writes < maxWrites {
		run := c.queue[0]
		c.queue = c.queue[1:]
		if len(run) > 0 {
			p.writeLeaf(c, run)
		}
	}
	if c.writes > 0 {
		return
	}
	p.linkSeams(c)
	for _, r := range c.wave {
		delete(c.owed, shareID{r.From, r.Ticket})
		p.env.Send(r.From, shareReply{Ticket: r.Ticket})
	}
	c.wave, c.queue = nil, nil
	if len(c.gathered) > 0 && c.quiet == nil {
		c.wave, c.gathered = c.gathered, nil
		var shares [][]object
		for _, r := range c.wave {
			shares = append(shares, r.Body.(share).Objects)
		}
		c.queue = append(c.queue, union(shares...))
		p.writeWaves(c)
	}
}

// writeLeaf writes the part of a run that belongs in one leaf. If that is more
// than a write may take, it first writes an even sample, which splits the leaf into
// parts that can be filled side by side.
func (p *peer) writeLeaf(c *collector, run []object) {
	guess := root
	for c.inner[guess] {
		guess = run[0].Key.prefix(guess.depth() + 1)
	}
	now, rest := cut(run, guess)
	c.queue = append(c.queue, rest)
	var later []object
	if most := c.window / 3; overfull(now, most) {
		now, later = sample(now, max(most/p.cfg.Bucket, len(now)/most+1))
	}
	c.writing, c.writes = c.writing+len(now), c.writes+1
	u, began := &update{objects: now}, p.env.Now()
	p.run(&operation{task: u, bulk: true, done: func(o *operation, _ bool) {
		c.writing, c.writes = c.writing-len(now), c.writes-1
		c.adapt(len(now), p.env.Now()-began, p.cfg.Retry)
		for _, l := range u.split {
			c.inner[l] = true
		}
		c.seams[o.leaf.Bits] = true
		// A write that was repeated does not learn of the splits of its first try.
		for depth := range o.leaf.depth() {
			c.inner[o.leaf.Bits.prefix(depth)] = true
		}
		// What a failed write has left is tried again, until the engine gives up.
		c.queue = append(c.queue, union(u.objects, later))
		p.writeWaves(c)
	}}, guess)
}

// linkSeams introduces the leaves on either side of each seam. Neighbours that
// split at the same time miss each other's news, and the first range to cross
// their stale link would pay for a search.
func (p *peer) linkSeams(c *collector) {
	previous := root
	var walk func(l label)
	walk = func(l label) {
		if c.inner[l] {
			left, right := l.children()
			walk(left)
			walk(right)
			return
		}
		if previous != root && c.seams[l.Bits] {
			p.introduce(l, previous)
			p.introduce(previous, l)
		}
		previous = l
	}
	walk(root)
	clear(c.seams)
}

// sample takes every stride-th object, and the last, so that its keys differ.
func sample(objects []object, stride int) (taken, rest []object) {
	last := len(objects) - 1
	for chunk := range slices.Chunk(objects[:last], stride) {
		taken, rest = append(taken, chunk[0]), append(rest, chunk[1:]...)
	}
	return append(taken, objects[last]), rest
}
