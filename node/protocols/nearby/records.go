package nearby

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/pastry"
)

const (
	// settleTime lets several changes of members be dealt with at once.
	settleTime = 100 * time.Millisecond
	// maxBatch and maxBatchBytes bound a message's changes and their keys, to fit a small box's limit on messages.
	maxBatch, maxBatchBytes = 512, 24_000
)

// An indexBackup gives the successor on the ring the changes to the sender's part of
// the ring's index. It rides on Pastry's keep-alive, and so costs no message.
type indexBackup struct {
	// Fresh says to forget what came before.
	Fresh   bool
	Changes []change
}

type backups struct {
	// successor has this peer's part of the ring's index, but for the changes in unsent.
	successor node.Addr
	unsent    []change
	// backedUp is the predecessor's part.
	predecessor node.Addr
	backedUp    index
}

// A departure is a peer that has left the circle. Unless it lost its cache, it is in another.
type departure struct {
	addr      node.Addr
	lostCache bool
}

func (p *peer) onUpdate(m indexUpdate) {
	if m.RingHops == 0 {
		m.Changes = p.applyInCircle(m.Changes)
	}
	p.toRing(m.Changes, m.RingHops)
}

// applyInCircle changes the circle's index, and gives the changes that follow for the ring's.
func (p *peer) applyInCircle(changes []change) (forRing []change) {
	for _, c := range changes {
		before := p.circleIndex.find(c.Key).delegate()
		p.circleIndex.apply(c)
		r := p.circleIndex.find(c.Key)
		after := r.delegate()
		if after.Addr != 0 && (after != before || !c.Gone && after.Addr == c.Holder.Addr) {
			added := after
			added.Via = p.self
			forRing = append(forRing, change{Key: c.Key, Size: r.size, Holder: added})
		}
		if before.Addr != 0 && before.Addr != after.Addr {
			forRing = append(forRing, removal(c.Key, before.Addr))
		} else if before.Addr == 0 && c.Gone {
			// An earlier indexer may have listed this holder on the ring.
			forRing = append(forRing, c)
		}
	}
	return forRing
}

// toRing takes changes one hop nearer to their places on the ring.
func (p *peer) toRing(changes []change, hops uint8) {
	var out outbox
	for _, c := range changes {
		if next := p.ring.NextHop(pastry.Hash(c.Key)); next == p.self {
			p.applyOnRing(c)
		} else if hops == 0 {
			out.add(next, c)
		} else if hops < maxHops {
			out.add(next, p.passOn(c)[0])
		}
	}
	out.send(p.env, hops+1)
}

// passOn notes changes that go by, and gives them as the next hop should see them.
func (p *peer) passOn(changes ...change) []change {
	changes = slices.Clone(changes)
	for i, c := range changes {
		p.pathIndex.apply(c)
		changes[i].Holder.Via = 0
	}
	return changes
}

func (p *peer) applyOnRing(c change) {
	p.ringIndex.apply(c)
	if len(p.unsent) == maxIndexed {
		p.successor, p.unsent = 0, nil
	}
	if p.successor != 0 {
		p.unsent = append(p.unsent, c)
	}
}

func all(string, holder) bool { return true }

func (p *peer) backupNote() node.Message {
	leaves := p.ring.Leaves()
	if len(leaves) == 0 {
		return nil
	}
	fresh := leaves[0] != p.successor
	if fresh {
		p.successor, p.unsent = leaves[0], p.ringIndex.collect(all)
	}
	if len(p.unsent) == 0 {
		if fresh {
			p.successor = 0
		}
		return nil
	}
	n := batchSize(p.unsent)
	note := indexBackup{Fresh: fresh, Changes: p.unsent[:n:n]}
	if p.unsent = p.unsent[n:]; len(p.unsent) == 0 {
		p.unsent = nil
	}
	return note
}

func (p *peer) onBackup(from node.Addr, note node.Message) {
	m, ok := note.(indexBackup)
	if !ok {
		return
	}
	if m.Fresh || from != p.predecessor {
		p.predecessor, p.backedUp = from, newIndex(maxIndexed, maxDelegates)
	}
	for _, c := range m.Changes {
		p.backedUp.apply(c)
	}
}

func (p *peer) leafChanged(a node.Addr, present bool) {
	if a == p.successor {
		p.successor, p.unsent = 0, nil
	}
	if !present && a == p.predecessor {
		// Others may not know yet, and would route these to the peer that has gone. So
		// this peer takes them all, and passes on those of others when it settles.
		for _, c := range p.backedUp.collect(func(_ string, h holder) bool { return h.Addr != a }) {
			p.applyOnRing(c)
		}
		p.predecessor, p.backedUp = 0, index{}
	}
	p.settleSoon()
}

func (p *peer) circleChanged(d departure) {
	if d.addr != 0 {
		p.departed = append(p.departed, d)
	}
	p.settleSoon()
}

func (p *peer) settleSoon() {
	if !p.settling {
		p.settling = true
		p.session.After(settleTime, p.settle)
	}
}

// settle moves records to where they belong, after the circle or the ring has changed.
func (p *peer) settle() {
	if p.settling = false; p.circle.name == 0 {
		return
	}
	departed := p.departed
	p.departed = nil
	p.settleCircleIndex(departed)
	p.announceAgain(departed)
	misplaced := p.ringIndex.collect(func(key string, _ holder) bool { return p.ring.NextHop(pastry.Hash(key)) != p.self })
	for _, c := range misplaced {
		p.applyOnRing(removal(c.Key, c.Holder.Addr))
	}
	p.toRing(misplaced, 0)
	p.circle.splitIfLarge()
	if p.uplink.rate == 0 && !p.circle.seeking() {
		// The first peer had nobody to test with.
		p.uplink.measure(nil)
	}
}

func (p *peer) settleCircleIndex(departed []departure) {
	// The holders of these chunks tell the new indexer themselves.
	for _, c := range p.circleIndex.collect(func(key string, _ holder) bool { return p.circle.indexer(key) != p.self }) {
		p.circleIndex.Remove(c.Key)
	}
	var forRing []change
	for _, d := range departed {
		for _, held := range p.circleIndex.collect(func(_ string, h holder) bool { return h.Addr == d.addr }) {
			for _, c := range p.applyInCircle([]change{removal(held.Key, d.addr)}) {
				if d.lostCache || !c.Gone {
					forRing = append(forRing, c)
				}
			}
		}
	}
	p.toRing(forRing, 0)
}

// announceAgain tells of each chunk whose indexer is new, or has lost its memory.
func (p *peer) announceAgain(departed []departure) {
	var out outbox
	self := p.uplink.self()
	p.store.each(func(key string, h *holding) {
		if h.indexedAt == 0 {
			return
		}
		at := p.circle.indexer(key)
		if at != h.indexedAt || slices.ContainsFunc(departed, func(d departure) bool { return d.addr == at }) {
			h.indexedAt, self.Keeps = at, h.original
			out.add(at, change{Key: key, Size: h.size, Holder: self})
		}
	})
	out.send(p.env, 0)
}

// An outbox gathers changes, so that those for one peer share a message.
type outbox []batch

type batch struct {
	to      node.Addr
	changes []change
}

func (o *outbox) add(to node.Addr, c change) {
	if i := slices.IndexFunc(*o, func(b batch) bool { return b.to == to }); i >= 0 {
		(*o)[i].changes = append((*o)[i].changes, c)
	} else {
		*o = append(*o, batch{to, []change{c}})
	}
}

func (o outbox) send(env node.Env, ringHops uint8) {
	for _, b := range o {
		for rest := b.changes; len(rest) > 0; {
			n := batchSize(rest)
			env.Send(b.to, indexUpdate{Changes: rest[:n], RingHops: ringHops})
			rest = rest[n:]
		}
	}
}

// batchSize is how many of some changes go into one message.
func batchSize(changes []change) (n int) {
	for bytes := 0; n < min(len(changes), maxBatch) && bytes < maxBatchBytes; n++ {
		bytes += len(changes[n].Key)
	}
	return n
}
