package mesh

import (
	"slices"

	"github.com/peerbed/peerbed/node"
)

const (
	// maxKnown is enough acquaintances to include a live one, almost surely, after half
	// of the peers have gone.
	maxKnown = 16
	// introduced is how many acquaintances go with a new link.
	introduced = 8
)

type walk struct {
	id    uint32
	done  func(node.Addr)
	timer node.Timer
}

// Walk samples a peer by a random walk that starts at via. It calls done once,
// with zero if the walk failed. The sample may be this peer or a neighbour.
//
// The walk runs in continuous time: each peer uses up an exponential part of the
// length, with a mean of 1 over its degree. So it takes about length × mean
// degree hops and, unlike a walk of so many hops, favours no peer for its degree.
func (m *Neighbours[T]) Walk(via node.Addr, length float64, done func(sample node.Addr)) {
	if via == 0 {
		done(0)
		return
	}
	m.walked++
	id := m.walked
	m.walks = append(m.walks, walk{id, done, m.env.After(patience, func() { m.sampled(id, 0) })})
	m.env.Send(via, meshWalk{Origin: m.env.Addr(), ID: id, Left: float32(length)})
}

func (m *Neighbours[T]) step(w meshWalk) {
	if degree := len(m.neighbours); degree > 0 {
		rng := m.env.Rand()
		if w.Left -= float32(rng.ExpFloat64() / float64(degree)); w.Left > 0 {
			m.env.Send(m.neighbours[rng.IntN(degree)].Addr, w)
			return
		}
	}
	m.env.Send(w.Origin, meshSample{ID: w.ID})
}

func (m *Neighbours[T]) sampled(id uint32, sample node.Addr) {
	m.meet(sample)
	if i := slices.IndexFunc(m.walks, func(w walk) bool { return w.id == id }); i >= 0 {
		w := m.walks[i]
		m.walks = slices.Delete(m.walks, i, i+1)
		w.timer.Stop()
		w.done(sample)
	}
}

// Contact picks where to start a walk: an acquaintance or a neighbour, or zero
// if there is none. Acquaintances are the bootstrap peers and those heard of
// since. They lead out of a part of the overlay that has been cut off.
func (m *Neighbours[T]) Contact() node.Addr {
	known := m.known[m.silent:]
	if len(known) == 0 {
		known = m.known
	}
	n := len(known) + len(m.neighbours)
	if n == 0 {
		return 0
	}
	i := m.env.Rand().IntN(n)
	if i < len(known) {
		return known[i]
	}
	return m.neighbours[i-len(known)].Addr
}

// meet makes a peer the newest acquaintance. If there are many, it replaces a
// silent one, or else the oldest.
func (m *Neighbours[T]) meet(a node.Addr) {
	if a == 0 || a == m.env.Addr() {
		return
	}
	if !m.forget(a) && len(m.known) >= maxKnown {
		m.forget(m.known[0])
	}
	m.known = append(m.known, a)
}

// doubt marks an acquaintance as silent. It is kept until there is a better one,
// since it may only be across a partition.
func (m *Neighbours[T]) doubt(a node.Addr) {
	if m.forget(a) {
		m.known = slices.Insert(m.known, m.silent, a)
		m.silent++
	}
}

func (m *Neighbours[T]) forget(a node.Addr) bool {
	i := slices.Index(m.known, a)
	if i < 0 {
		return false
	}
	if i < m.silent {
		m.silent--
	}
	m.known = slices.Delete(m.known, i, i+1)
	return true
}

// introductions are a random few of the neighbours and acquaintances. Passing on
// the same ones each time would spread the first few peers to every list.
func (m *Neighbours[T]) introductions() []node.Addr {
	known := slices.Clone(m.known[m.silent:])
	for _, l := range m.neighbours {
		if !slices.Contains(known, l.Addr) {
			known = append(known, l.Addr)
		}
	}
	m.env.Rand().Shuffle(len(known), func(i, j int) { known[i], known[j] = known[j], known[i] })
	return known[:min(len(known), introduced)]
}
