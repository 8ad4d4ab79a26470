package mesh

import (
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/node/internal/jitter"
)

// The one-way heartbeat of Gao et al. (2014). Each end of a link has a counter
// that falls by 1 a tick, and probes at 1. The prober then starts again at 5 and
// the probed at 4, so the ends take turns and a link carries one message every
// three ticks. Deadlines stand in for the counters, which saves a wake-up a tick.
const (
	prober = 5
	probed = 4
)

func (m *Neighbours[T]) rewind(l *Neighbour[T], counter time.Duration) {
	if m.cfg.Heartbeat <= 0 {
		return
	}
	l.due = m.env.Now() + (counter-1)*m.cfg.Heartbeat/(probed-1)
	m.arm()
}

// arm keeps one timer, for the link that is due first.
func (m *Neighbours[T]) arm() {
	if len(m.neighbours) == 0 {
		return
	}
	first := m.neighbours[0].due
	for _, l := range m.neighbours[1:] {
		first = min(first, l.due)
	}
	if m.beat != nil {
		if m.beatAt == first {
			return
		}
		m.beat.Stop()
	}
	m.beat, m.beatAt = m.env.After(first-m.env.Now(), m.pulse), first
}

func (m *Neighbours[T]) pulse() {
	m.beat = nil
	now := m.env.Now()
	for _, l := range m.neighbours {
		if l.due <= now {
			m.env.Send(l.Addr, meshHeartbeat{Own: l.Own, Known: m.Contact()})
			l.due = now + (prober-1)*m.cfg.Heartbeat/(probed-1)
		}
	}
	m.arm()
}

// Silence may be a crash or a partition, and a peer cannot tell which. So it
// never gives up on the last few neighbours that it lost, but asks ever less
// often, with a datagram that costs no handshake.
const (
	maxLost = 4
	// The waits, in heartbeats.
	firstRecall, lastRecall = 0.5, 4
	// recallUnit stands in for the heartbeat where that is off.
	recallUnit = time.Minute
)

type lost struct {
	peers []node.Addr
	wait  float64
	timer node.Timer
}

func (l *lost) drop(a node.Addr) bool {
	i := slices.Index(l.peers, a)
	if i >= 0 {
		l.peers = slices.Delete(l.peers, i, i+1)
	}
	return i >= 0
}

func (m *Neighbours[T]) miss(a node.Addr) {
	if m.cfg.Back == nil {
		return
	}
	if len(m.lost.peers) == maxLost {
		m.lost.drop(m.lost.peers[0])
	}
	m.lost.peers, m.lost.wait = append(m.lost.peers, a), firstRecall
	m.recallLater()
}

func (m *Neighbours[T]) recallLater() {
	if m.lost.timer != nil {
		m.lost.timer.Stop()
	}
	unit := m.cfg.Heartbeat
	if unit <= 0 {
		unit = recallUnit
	}
	m.lost.timer = m.env.After(jitter.Around(m.env, time.Duration(m.lost.wait*float64(unit))), m.recall)
}

func (m *Neighbours[T]) recall() {
	for _, a := range m.lost.peers {
		m.env.Probe(a, func(_ time.Duration, ok bool) {
			if ok && m.lost.drop(a) {
				m.meet(a)
				m.cfg.Back(a)
			}
		})
	}
	if len(m.lost.peers) > 0 {
		m.lost.wait = min(1.5*m.lost.wait, lastRecall)
		m.recallLater()
	}
}
