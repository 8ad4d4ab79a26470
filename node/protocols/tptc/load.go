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
	// batch is the most objects in a write, which a home link must be able to
	// copy to all holders well within send_timeout.
	batch = 8000
	// maxShare is the most objects that a peer hands in at a time.
	maxShare = 4 * batch
	// lull is how long the collector waits for one more share.
	lull = time.Second
	// maxWriting and maxWrites bound the objects and the writes under way.
	maxWriting = 3 * batch
	maxWrites  = 32
)

// A share is a peer's part of the objects to be loaded.
type share struct{ Objects []object }

// A shareReply says that all of a share is stored.
type shareReply struct{ Ticket uint32 }

// A contribution is a peer's wait for a share to be stored.
type contribution struct {
	query node.QueryID
	timer node.Timer
	// rest is to be handed in next.
	rest []object
}

// contribute hands objects to the collector until it has stored them all. A
// peer may also be given the shares of those that are to join later.
func (p *peer) contribute(id node.QueryID, objects []object) {
	n := min(len(objects), maxShare)
	p.ticket++
	c, r := &contribution{query: id, rest: objects[n:]}, request{From: p.addr, Ticket: p.ticket, Body: share{objects[:n]}}
	var send func()
	send = func() {
		p.post(r)
		c.timer = p.env.After(p.cfg.longWait(), send)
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
	if c.timer.Stop(); len(c.rest) > 0 {
		p.contribute(c.query, c.rest)
	} else {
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
	// inner holds the nodes that the writes have made internal, so that the collector
	// needs no search.
	inner map[label]bool
}

func (p *peer) collect(r request) {
	if p.collector == nil {
		p.collector = &collector{owed: map[shareID]bool{}, inner: map[label]bool{}}
		// Only the collector makes a root. If a peer made one whenever it found none, that
		// root would answer every range with nothing.
		first := &record{Version: version{Born: 1}, State: leaf, Term: 1}
		p.submit(request{From: p.addr, Body: order{Graft: first}})
	}
	c, id := p.collector, shareID{r.From, r.Ticket}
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
	for len(c.queue) > 0 && c.writing < maxWriting && c.writes < maxWrites {
		run := c.queue[0]
		c.queue = c.queue[1:]
		if len(run) > 0 {
			p.writeLeaf(c, run)
		}
	}
	if c.writes > 0 {
		return
	}
	for _, r := range c.wave {
		delete(c.owed, shareID{r.From, r.Ticket})
		p.env.Send(r.From, shareReply{r.Ticket})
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
// than a batch, it first writes an even sample, which splits the leaf into
// parts that can be filled side by side.
func (p *peer) writeLeaf(c *collector, run []object) {
	guess := root
	for c.inner[guess] {
		guess = run[0].Key.prefix(guess.depth() + 1)
	}
	now, rest := cut(run, guess)
	c.queue = append(c.queue, rest)
	var later []object
	if overfull(now, batch) {
		now, later = sample(now, max(batch/p.cfg.Bucket, len(now)/batch+1))
	}
	c.writing, c.writes = c.writing+len(now), c.writes+1
	u := &update{objects: now}
	p.run(&operation{task: u, done: func(*operation, bool) {
		c.writing, c.writes = c.writing-len(now), c.writes-1
		for _, l := range u.split {
			c.inner[l] = true
		}
		// What a failed write has left is tried again, until the engine gives up.
		c.queue = append(c.queue, union(u.objects, later))
		p.writeWaves(c)
	}}, guess)
}

// sample takes every stride-th object, and the last, so that its keys differ.
func sample(objects []object, stride int) (taken, rest []object) {
	last := len(objects) - 1
	for chunk := range slices.Chunk(objects[:last], stride) {
		taken, rest = append(taken, chunk[0]), append(rest, chunk[1:]...)
	}
	return append(taken, objects[last]), rest
}
