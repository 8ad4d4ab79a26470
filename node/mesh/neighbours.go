package mesh

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// patience ends a walk or a request that was lost with a peer that crashed while
// it held it. Other failures come back sooner, as undeliverable messages.
const patience = 15 * time.Second

// A Neighbour is a peer to which this one is linked in the overlay.
type Neighbour[T any] struct {
	Addr node.Addr
	// Own says that this end opened the link.
	Own bool
	// Data is the family's.
	Data T
	// handed says that the owner has been asked to move the link to a newcomer.
	handed bool
	// due is when this end sends a heartbeat, unless the other does so first.
	due time.Duration
}

// A Cause says why a link ended.
type Cause uint8

// The causes.
const (
	// Closed is by [Neighbours.Close] at this end.
	Closed Cause = iota
	// Dropped is by the other end, which closed the link or has forgotten it.
	Dropped
	// Left is by a neighbour that stopped in good order.
	Left
	// Failed is by a message that was not acknowledged.
	Failed
)

// Config sets up [Neighbours]. Any of its functions may be nil.
type Config[T any] struct {
	// Heartbeat is the time between heartbeats on a link. Zero sends none.
	Heartbeat time.Duration
	// Up is called at both ends of a new link, with the note given to Open.
	Up func(l *Neighbour[T], note node.Message)
	// Down is called once a link is gone.
	Down func(l *Neighbour[T], why Cause)
	// Back is called when a peer to which an own link failed answers again.
	// Linking to it is what merges the sides of a healed partition.
	Back func(a node.Addr)
}

// Neighbours holds a peer's neighbours, each with a T that the family keeps.
type Neighbours[T any] struct {
	env        node.Env
	cfg        Config[T]
	neighbours []*Neighbour[T]

	opening []opening
	walks   []walk
	walked  uint32
	// known lists the acquaintances. The first silent of them have failed to answer.
	known  []node.Addr
	silent int
	lost   lost
	beat   node.Timer
	beatAt time.Duration
}

type opening struct {
	to    node.Addr
	note  node.Message
	done  func(ok bool)
	timer node.Timer
}

// NewNeighbours makes a peer with no neighbours. It sends nothing.
func NewNeighbours[T any](env node.Env, cfg Config[T]) *Neighbours[T] {
	return &Neighbours[T]{env: env, cfg: cfg, known: slices.Clone(env.Bootstrap())}
}

// All lists the links, oldest first. The list holds until a link opens or ends,
// and must not be changed.
func (m *Neighbours[T]) All() []*Neighbour[T] { return m.neighbours }

// Find gives the link to a peer, or nil.
func (m *Neighbours[T]) Find(a node.Addr) *Neighbour[T] {
	for _, l := range m.neighbours {
		if l.Addr == a {
			return l
		}
	}
	return nil
}

// CanOpen says that a is another peer, with no link to it open or on its way.
func (m *Neighbours[T]) CanOpen(a node.Addr) bool {
	return a != 0 && a != m.env.Addr() && m.Find(a) == nil && m.openingTo(a) < 0
}

// Open asks a peer for a link, which a live peer always grants. It calls done
// once, and at once if not [Neighbours.CanOpen]; ok says that this end owns a new link.
func (m *Neighbours[T]) Open(to node.Addr, note node.Message, done func(ok bool)) {
	m.open(to, meshLink{Note: note}, done)
}

func (m *Neighbours[T]) open(to node.Addr, request meshLink, done func(ok bool)) {
	if !m.CanOpen(to) {
		done(false)
		return
	}
	timer := m.env.After(patience, func() { m.opened(to, false) })
	m.opening = append(m.opening, opening{to, request.Note, done, timer})
	m.env.Send(to, request)
}

func (m *Neighbours[T]) openingTo(a node.Addr) int {
	return slices.IndexFunc(m.opening, func(o opening) bool { return o.to == a })
}

func (m *Neighbours[T]) opened(to node.Addr, ok bool) {
	i := m.openingTo(to)
	if i < 0 {
		return
	}
	o := m.opening[i]
	m.opening = slices.Delete(m.opening, i, i+1)
	o.timer.Stop()
	if ok {
		m.add(to, true, o.note)
	}
	o.done(ok)
}

// Close ends the link to a peer, if there is one.
func (m *Neighbours[T]) Close(a node.Addr) {
	if m.Find(a) != nil {
		m.env.Send(a, meshUnlink{})
		m.remove(a, Closed)
	}
}

// Stop tells the neighbours that this peer leaves.
func (m *Neighbours[T]) Stop() {
	for _, l := range m.neighbours {
		m.env.Send(l.Addr, meshUnlink{Leaving: true})
	}
}

// Receive handles a message, and says whether it was the mesh's.
func (m *Neighbours[T]) Receive(from node.Addr, message node.Message) bool {
	switch msg := message.(type) {
	case meshLink:
		m.grant(from, msg)
	case meshAccept:
		for _, a := range msg.Known {
			m.meet(a)
		}
		m.opened(from, true)
		m.disown(from)
	case meshUnlink:
		if msg.Leaving {
			m.doubt(from)
			m.remove(from, Left)
		} else {
			m.remove(from, Dropped)
		}
	case meshHeartbeat:
		m.meet(msg.Known)
		if l := m.Find(from); l != nil && l.Own != msg.Own {
			m.rewind(l, probed)
		} else {
			// Requests that crossed out of order can leave a link with no owner.
			m.remove(from, Dropped)
		}
		m.disown(from)
	case meshWalk:
		m.meet(msg.Origin)
		m.step(msg)
	case meshSample:
		m.sampled(msg.ID, from)
	default:
		return false
	}
	return true
}

// Undeliverable must see every message that comes back, the family's too, since any of them
// shows that a neighbour has failed. It says whether the message was the mesh's.
func (m *Neighbours[T]) Undeliverable(to node.Addr, message node.Message) bool {
	m.doubt(to)
	m.remove(to, Failed)
	switch msg := message.(type) {
	case meshLink:
		m.opened(to, false)
	case meshWalk:
		if msg.Origin == m.env.Addr() {
			m.sampled(msg.ID, 0)
		} else {
			m.step(msg)
		}
	case meshAccept, meshUnlink, meshHeartbeat, meshSample, meshMove, meshScout:
	default:
		return false
	}
	return true
}

func (m *Neighbours[T]) grant(from node.Addr, request meshLink) {
	// When two peers ask each other at once, the lower one's request stands.
	if m.openingTo(from) >= 0 && m.env.Addr() < from {
		return
	}
	// A neighbour that asks again has restarted, and knows nothing of the old link.
	old := m.take(from)
	m.env.Send(from, meshAccept{Known: m.introductions()})
	if old != nil && m.cfg.Down != nil {
		m.cfg.Down(old, Dropped)
	}
	m.add(from, false, request.Note)
	m.opened(from, false)
}

// disown corrects a peer that believes in a link which this end does not have.
func (m *Neighbours[T]) disown(a node.Addr) {
	if m.CanOpen(a) {
		m.env.Send(a, meshUnlink{})
	}
}

func (m *Neighbours[T]) add(a node.Addr, own bool, note node.Message) {
	l := &Neighbour[T]{Addr: a, Own: own}
	m.neighbours = append(m.neighbours, l)
	m.lost.drop(a)
	if own {
		m.rewind(l, prober)
	} else {
		m.rewind(l, probed)
	}
	if m.cfg.Up != nil {
		m.cfg.Up(l, note)
	}
}

func (m *Neighbours[T]) take(a node.Addr) *Neighbour[T] {
	l := m.Find(a)
	m.neighbours = slices.DeleteFunc(m.neighbours, func(other *Neighbour[T]) bool { return other == l })
	return l
}

func (m *Neighbours[T]) remove(a node.Addr, why Cause) {
	l := m.take(a)
	if l == nil {
		return
	}
	if l.Own && why == Failed {
		m.miss(a)
	}
	if m.cfg.Down != nil {
		m.cfg.Down(l, why)
	}
}
