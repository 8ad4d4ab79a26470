package tptc

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// A request is routed to the owner of a label. Its body is a read, write,
// link, shrunk, merge, order or share.
type request struct {
	Label  label
	From   node.Addr
	Ticket uint32
	Hops   uint8
	Body   node.Message
}

// A read asks a leaf for its objects in a box, from a key on.
type read struct {
	Box  box
	From key
}

// A write inserts objects into a leaf, or deletes them.
type write struct {
	Objects []object
	Delete  bool
	// Expires is when the asker may try again. Were the write applied later, it
	// could bring back an object that has been deleted since.
	Expires time.Duration
}

// A leafReply answers a read or a write.
type leafReply struct {
	Ticket uint32
	Hops   uint8
	// Refused says that the node is not a leaf.
	Refused     bool
	Objects     []object
	Left, Right label
	// Split lists the nodes that a write made internal.
	Split []label
}

// A link tells a leaf of its neighbour.
type link struct{ Neighbour label }

// A shrunk tells a leaf how few objects its sibling has left.
type shrunk struct{ Objects int }

// A merge asks a node to merge its children.
type merge struct{}

// A verdict is what became of a job.
type verdict uint8

const (
	finished verdict = iota
	// changed says that the job has changed the record. It is tried again once
	// that has settled, and then finds nothing left but to reply.
	changed
	// postponed says that a split or merge has to end first.
	postponed
)

// submit takes a request for a label that this peer owns.
func (p *peer) submit(r request) {
	s := p.slot(r.Label)
	if o, ok := r.Body.(order); ok && o.Graft != nil && o.Graft.Version.after(s.Version) {
		// A graft does not depend on what was there, so it need not wait for
		// that to settle. A holder with anything newer still overrules it.
		s.adopt(*o.Graft)
	}
	s.waiting = append(s.waiting, &job{request: r, arrived: p.env.Now()})
	p.advance(s)
}

// serve works through the jobs of a settled slot until one changes the record,
// and says whether one did.
func (p *peer) serve(s *slot) bool {
	for i := 0; i < len(s.waiting); {
		switch p.apply(s, s.waiting[i]) {
		case finished:
			s.waiting = slices.Delete(s.waiting, i, i+1)
		case postponed:
			i++
		case changed:
			p.commit(s)
			return true
		}
	}
	return false
}

func (p *peer) apply(s *slot, j *job) verdict {
	switch m := j.Body.(type) {
	case order:
		return p.obey(s, j.From, m)
	case release:
		if !slices.Contains(s.agreed, j.From) {
			out := p.parcelFor(j.From, 0)
			out.Releases = append(out.Releases, stamp{s.Label, s.Version})
		}
		return finished
	}
	if s.State != leaf && s.State != internal && s.State != external {
		return postponed
	}
	switch m := j.Body.(type) {
	case read:
		p.reply(s, j, s.State == leaf, s.within(m.Box, m.From))
	case write:
		return p.write(s, j, m)
	case link:
		// Apply it only once, or two such messages for one side would undo each other for ever.
		if !j.applied && s.link(m.Neighbour) {
			j.applied = true
			return changed
		}
	case shrunk:
		// Beside an empty leaf, one that is over B with equal keys merges too.
		if s.State == leaf && (len(s.Objects)+m.Objects <= p.cfg.Bucket || m.Objects == 0 || len(s.Objects) == 0) {
			p.tell(s.Label.parent(), merge{})
		}
	case merge:
		if s.State == internal && !j.applied {
			s.State, s.Term, j.applied = merging, s.Term+1, true
			return changed
		}
	}
	return finished
}

func (p *peer) reply(s *slot, j *job, ok bool, objects []object) {
	p.env.Send(j.From, leafReply{
		Ticket: j.Ticket, Hops: j.Hops, Refused: !ok, Objects: objects, Left: s.Left, Right: s.Right, Split: j.split,
	})
}

func (r *record) within(b box, from key) []object {
	var found []object
	first, _ := slices.BinarySearchFunc(r.Objects, object{Key: from}, object.compare)
	for _, o := range r.Objects[first:] {
		if o.Key.compare(b.To) > 0 {
			break
		}
		if b.contains(o.Point) {
			found = append(found, o)
		}
	}
	return found
}

func (p *peer) write(s *slot, j *job, w write) verdict {
	if !j.applied && s.State == leaf && p.env.Now() < w.Expires {
		j.applied = true
		if objects := w.applyTo(s.Objects); len(objects) != len(s.Objects) {
			if s.Objects = objects; overfull(objects, p.cfg.Bucket) {
				j.split = p.split(s)
			}
			return changed
		}
	}
	p.reply(s, j, j.applied, nil)
	if j.applied && w.Delete {
		p.seekMerge(s)
	}
	return finished
}

func (w write) applyTo(objects []object) []object {
	if !w.Delete {
		return union(objects, w.Objects)
	}
	return slices.DeleteFunc(slices.Clone(objects), func(o object) bool {
		_, found := slices.BinarySearchFunc(w.Objects, o, object.compare)
		return found
	})
}

// seekMerge asks the sibling first, so that most deletes stop neither leaf.
func (p *peer) seekMerge(s *slot) {
	if s.State == leaf && s.Label != root {
		p.tell(s.Label.sibling(), shrunk{len(s.Objects)})
	}
}

// link threads a leaf to a neighbour, and says whether that is a change.
func (r *record) link(neighbour label) bool {
	side := &r.Right
	if neighbour.compare(r.Label) < 0 {
		side = &r.Left
	}
	if r.State != leaf || *side == neighbour {
		return false
	}
	*side = neighbour
	return true
}
