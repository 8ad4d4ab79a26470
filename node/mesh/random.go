package mesh

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/jitter"
)

const (
	// walkLength is about six hops at degree 3. Walks start at peers that are
	// close to random already.
	walkLength = 2
	// joinLimit is when a peer that nobody has answered takes queries all the same.
	joinLimit = 5 * time.Second
	// These bound the wait after a failed search for a neighbour. In a network too small
	// for the degree, searches never succeed.
	firstRetry, lastRetry = 100 * time.Millisecond, 10 * time.Second
)

// Random keeps a connected random graph.
//
// A peer owns 1 + Poisson(degree/2 − 1) links, to peers sampled evenly. That
// alone would make hubs of the early peers, which every later one may choose. So
// a peer that a newcomer links to hands it each of its incoming links with a
// chance of 2/degree: on average one, for the one that it gained. The link's two
// ends stay connected through the newcomer.
type Random[T any] struct {
	*Neighbours[T]
	degree float64
	down   func(*Neighbour[T], Cause)

	// want is how many links this peer should own, and seeking how many it is looking for.
	want, seeking int
	// fresh is how many links this peer has yet to open as a newcomer.
	fresh int
	// standIns are the own links that replaced lost ones.
	standIns []node.Addr
	wait     time.Duration

	retry, scouting, joining node.Timer
}

// NewRandom makes a peer of a graph whose mean degree is at least 2.5; nearer to 2 it is a
// tree, which repairs may split. It does not act before Start, and uses cfg.Back itself.
func NewRandom[T any](env node.Env, degree float64, cfg Config[T]) *Random[T] {
	r := &Random[T]{degree: degree, down: cfg.Down, wait: firstRetry}
	cfg.Down, cfg.Back = r.repair, r.restore
	r.Neighbours = NewNeighbours(env, cfg)
	return r
}

// Start joins, and calls [node.Env.Ready] with the first link.
func (r *Random[T]) Start() {
	rng := r.env.Rand()
	r.want = 1
	for t := rng.ExpFloat64(); t < r.degree/2-1; t += rng.ExpFloat64() {
		r.want++
	}
	bootstrap := r.env.Bootstrap()
	if len(bootstrap) == 0 {
		r.env.Ready()
		return
	}
	r.fresh = r.want
	r.joining = r.env.After(joinLimit, r.ready)
	// A bootstrap peer is a random sample too, and needs no walk.
	r.seeking++
	r.connect(bootstrap[rng.IntN(len(bootstrap))])
	r.fill()
}

func (r *Random[T]) ready() {
	if r.joining != nil {
		r.joining.Stop()
		r.joining = nil
		r.env.Ready()
	}
}

// Receive handles a message, and says whether it was the mesh's.
func (r *Random[T]) Receive(from node.Addr, message node.Message) bool {
	switch msg := message.(type) {
	case meshLink:
		r.Neighbours.Receive(from, message)
		if msg.Newcomer && r.Find(from) != nil {
			r.share(from)
		}
		// The first peer had nobody to ask until now.
		r.fillLater()
	case meshMove:
		if l := r.Find(from); l != nil && l.Own {
			r.move(from, msg.To)
		}
	case meshScout:
		r.scout(msg)
	default:
		return r.Neighbours.Receive(from, message)
	}
	return true
}

func (r *Random[T]) share(newcomer node.Addr) {
	for _, l := range r.neighbours {
		if !l.Own && l.Addr != newcomer && r.env.Rand().Float64() < 2/r.degree {
			l.handed = true
			r.env.Send(l.Addr, meshMove{To: newcomer})
		}
	}
}

// move opens the new link before it closes the old one. Of two moves of one
// link, the second finds it gone and is undone.
func (r *Random[T]) move(from, to node.Addr) {
	r.Open(to, nil, func(ok bool) {
		if l := r.Find(from); ok && l != nil && l.Own {
			if i := slices.Index(r.standIns, from); i >= 0 {
				r.standIns[i] = to
			}
			r.Close(from)
		} else if ok && r.missing() < 0 {
			r.Close(to)
		}
	})
}

func (r *Random[T]) missing() int {
	n := r.want - r.seeking
	for _, l := range r.neighbours {
		if l.Own {
			n--
		}
	}
	return n
}

func (r *Random[T]) fill() {
	for range r.missing() {
		r.seeking++
		r.Walk(r.Contact(), walkLength, r.connect)
	}
}

// fillLater replaces lost links after a wait, since they end in the middle of other work.
func (r *Random[T]) fillLater() {
	if r.retry == nil && r.missing() > 0 {
		r.retry = r.env.After(jitter.Around(r.env, r.wait), func() {
			r.retry, r.wait = nil, min(2*r.wait, lastRetry)
			r.fill()
		})
	}
}

// connect ends one search, with the peer that it found.
func (r *Random[T]) connect(to node.Addr) {
	if r.missing() < 0 { // a lost neighbour came back meanwhile
		r.seeking--
		return
	}
	r.open(to, meshLink{Newcomer: r.fresh > 0}, func(ok bool) {
		r.seeking--
		if !ok {
			r.fillLater()
			return
		}
		r.wait = firstRetry
		if r.fresh > 0 {
			r.fresh--
		} else {
			r.standIns = append(r.standIns, to)
		}
		r.ready()
		r.shed()
	})
}

func (r *Random[T]) repair(l *Neighbour[T], why Cause) {
	r.standIns = slices.DeleteFunc(r.standIns, func(a node.Addr) bool { return a == l.Addr })
	if r.down != nil {
		r.down(l, why)
	}
	if why == Closed {
		return
	}
	if l.Own {
		if r.retry != nil {
			r.retry.Stop()
		}
		r.retry, r.wait = nil, firstRetry
		r.fillLater()
	}
	if !l.handed || why != Dropped {
		r.scoutLater()
	}
}

// restore takes a lost neighbour back, so that a healed overlay returns to the
// shape that it had.
func (r *Random[T]) restore(a node.Addr) {
	r.Open(a, nil, func(ok bool) {
		if ok {
			r.shed()
		}
	})
}

// shed closes the own links that are too many: stand-ins, else the oldest.
func (r *Random[T]) shed() {
	for r.missing()+r.seeking < 0 {
		if n := len(r.standIns); n > 0 {
			r.Close(r.standIns[n-1])
		} else {
			r.Close(r.neighbours[slices.IndexFunc(r.neighbours, func(l *Neighbour[T]) bool { return l.Own })].Addr)
		}
		r.scoutLater()
	}
}
