package emu

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A stage is how far a lab of a group has come.
type stage int

// Building a lab, probing landmarks and loading data can each fill the host, so
// labs do those in turn. They join at the same time, so that no overlay is older
// than another when the warm-up begins.
const (
	preparing stage = iota
	joining
	loading
	measuring
	finished
)

// A group is some labs that measure over the same instants. A lab that runs
// alone is a group of one.
type group struct {
	mu      sync.Mutex
	members []*Member
	// changed is closed, and replaced, whenever a member moves on or leaves.
	changed chan struct{}

	// zero is the start of measurement by control.Clock, and start the same by the
	// calendar. labs is how many got that far. All are set once.
	zero  time.Duration
	start time.Time
	labs  int
}

// A Member is one lab's place in its group. Its owner must call Leave.
type Member struct {
	*group
	// The rest is guarded by the group's mutex.
	stage         stage
	hasTurn, left bool
	// notice is the wall's time that the lab needs between getting ready and the
	// start of measurement.
	notice time.Duration
	// peerCPU is what its peers have used while measuring.
	peerCPU time.Duration
}

// NewGroup gives the members of a group, in the order in which they take turns.
func NewGroup(labs int) []*Member {
	g := &group{changed: make(chan struct{})}
	for range labs {
		g.members = append(g.members, &Member{group: g})
	}
	return g.members
}

func (m *Member) update(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	close(m.changed)
	m.changed = make(chan struct{})
}

// Leave says that the lab is gone, however it ended. No other waits for it any more.
func (m *Member) Leave() { m.update(func() { m.left, m.hasTurn = true, false }) }

// reach ends the lab's turn, if it has one, and moves it on.
func (m *Member) reach(s stage) { m.update(func() { m.stage, m.hasTurn = s, false }) }

// AwaitTurn returns when the lab may be built.
func (m *Member) AwaitTurn(ctx context.Context) error { return m.await(ctx, nil) }

// await returns when every lab has come as far as this one and, at a stage that
// they take in turn, those before it have gone further. It makes the calls that
// come meanwhile.
func (m *Member) await(ctx context.Context, calls <-chan func()) error {
	for ctx.Err() == nil {
		changed := m.blocked()
		if changed == nil {
			return nil
		}
		select {
		case <-changed:
		case call := <-calls:
			call()
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

// blocked gives nil if the lab may go on, and else what to wait for.
func (m *Member) blocked() <-chan struct{} {
	m.mu.Lock()
	defer m.mu.Unlock()
	inTurn, place := m.stage == preparing || m.stage == loading, slices.Index(m.members, m)
	for i, other := range m.members {
		if !other.left && (other.stage < m.stage || inTurn && i < place && other.stage == m.stage) {
			return m.changed
		}
	}
	m.hasTurn = inTurn
	return nil
}

// meet waits until all labs are ready to warm up, and gives the reading of the
// clock at which they all start to measure: late enough for the one that needs
// the longest notice.
func (m *Member) meet(ctx context.Context, calls <-chan func(), notice time.Duration, clock func() time.Duration) (zero time.Duration, err error) {
	m.update(func() { m.stage, m.hasTurn, m.notice = measuring, false, notice })
	if err := m.await(ctx, calls); err != nil {
		return 0, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.labs == 0 {
		for _, other := range m.members {
			if !other.left {
				m.labs, notice = m.labs+1, max(notice, other.notice)
			}
		}
		m.zero, m.start = clock()+notice, time.Now().Add(notice)
	}
	return m.zero, nil
}

// Measured says when the group's measurement starts, and in how many labs. Both
// are zero if this lab did not get that far.
func (m *Member) Measured() (from time.Time, labs int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.stage < measuring {
		return time.Time{}, 0
	}
	return m.start, m.labs
}

// Speaks says whether this lab's progress is the one to show: that of the lab
// whose turn it is, or else of the first that has not failed.
func (m *Member) Speaks() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	i := slices.IndexFunc(m.members, func(other *Member) bool { return other.hasTurn })
	if i < 0 {
		i = slices.IndexFunc(m.members, func(other *Member) bool { return !other.left || other.stage == finished })
	}
	return i >= 0 && m.members[i] == m
}

// present counts the labs that have not left.
func (g *group) present() (labs int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, m := range g.members {
		if !m.left {
			labs++
		}
	}
	return labs
}

func (m *Member) addCPU(used time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.peerCPU += used
}

// allCPU is what the peers of all the labs have used while measuring.
func (g *group) allCPU() (used time.Duration) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, m := range g.members {
		used += m.peerCPU
	}
	return used
}
