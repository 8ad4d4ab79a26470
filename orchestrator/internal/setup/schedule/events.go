package schedule

import (
	"cmp"
	"container/heap"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// The kinds of event, as experiments and events.csv name them.
const (
	Crash     = "crash"
	Leave     = "leave"
	Join      = "join"
	Partition = "partition"
	Heal      = "heal"
	Set       = "set"
)

// Limits on events. The simulator numbers a peer's lives in 16 bits.
const (
	maxEvents  = 20_000_000
	maxChanges = 100_000
)

// An Event happens to one Peer or, if it is a partition or a heal, to all.
type Event struct {
	At   time.Duration
	Kind string
	Peer int
	// Sides gives each peer's side of a partition. Side 0 is those not cut off.
	Sides []int
	// Link is the peer's access link from a set event on.
	Link *network.Link
}

// Events is the experiment's events and churn, worked out peer by peer.
type Events struct {
	// List is in order of time.
	List []Event
	// Starters are the peers that are up from the beginning. The others are
	// held back for a join that would find too few peers down, or by churn.
	Starters []int
	// Waiting counts those that are held back for a join.
	Waiting int
	held    []bool
	changes [][]time.Duration
	// habits and naps are nil until [Events.AddSleep].
	habits []Habit
	naps   [][]nap
}

// Up says whether a peer is running at a time.
func (ev *Events) Up(peer int, at time.Duration) bool {
	changes, _ := slices.BinarySearch(ev.changes[peer], at+1)
	return ev.held[peer] == (changes%2 == 1) && !ev.asleep(peer, at)
}

// Starts says whether a peer is one of the Starters.
func (ev *Events) Starts(peer int) bool { return !ev.held[peer] }

// A planner walks through the measurement, keeping track of who is up.
type planner struct {
	*Events
	e          *experiment.Experiment
	rng, churn *rand.Rand
	sessions   Sessions
	up         []bool
	// out marks the peers that only a join event brings back.
	out []bool
	// turns holds each churning peer's next change. One is void if the peer's
	// round has moved on.
	turns turns
	round []int
	// classOf gives each peer's class, counted from 1, or 0 for none. access has
	// each one's link as the events so far have left it.
	classOf []int
	access  []experiment.Access
}

// ExpectedEvents gives about how many events churn will make, how many the
// listed crashes, leaves, joins and sets will, and the number of partitions.
func ExpectedEvents(e *experiment.Experiment) (churn, listed, partitions float64) {
	if c := e.Churn; c.Session > 0 {
		churn = 2 * float64(e.Peers) * float64(e.Duration) / float64(c.Session+c.Downtime)
	}
	for _, event := range e.Events {
		if listed += event.Share * float64(e.Peers); event.Kind == Partition {
			partitions++
		} else if event.Kind == Set {
			listed += float64(e.Peers)
		}
	}
	return churn, listed, partitions
}

// NewEvents plans the events. classOf gives each peer's class, counted from 1, or 0 for none.
func NewEvents(e *experiment.Experiment, classOf []int, sessions Sessions) (*Events, error) {
	churn, listed, _ := ExpectedEvents(e)
	switch {
	case listed > maxEvents:
		return nil, fmt.Errorf("events: peers would go down, come up or change their links over %d times, the limit; use fewer events", maxEvents)
	case churn+listed > maxEvents:
		return nil, tooMuchChurn(e)
	}
	events := slices.Clone(e.Events)
	slices.SortStableFunc(events, func(a, b experiment.Event) int { return cmp.Compare(a.At, b.At) })
	p := &planner{
		Events: &Events{held: make([]bool, e.Peers), changes: make([][]time.Duration, e.Peers)},
		e:      e, rng: seed.Rand(e.Seed, "events"), churn: seed.Rand(e.Seed, "churn"), sessions: sessions,
		up: make([]bool, e.Peers), out: make([]bool, e.Peers), round: make([]int, e.Peers),
		classOf: classOf, access: startingAccess(e),
	}
	// Growing a long list would hold it twice for a moment.
	p.List = slices.Grow(p.List, int(1.01*(churn+listed)))
	held := p.holdBack(events)
	if held >= e.Peers {
		return nil, fmt.Errorf("events: the joins need all %d peers to be down at the start, and one must be up", e.Peers)
	}
	for peer := range e.Peers {
		p.up[peer] = !p.out[peer] && (p.isService(p.class(peer)) || p.startsUp(peer))
		if p.held[peer] = !p.up[peer]; p.up[peer] {
			p.Starters = append(p.Starters, peer)
		}
		p.nextTurn(peer, 0)
	}
	if p.Waiting = held; len(p.Starters) == 0 {
		return nil, errors.New("churn.file: the boxes that are up at the start are all held back for join events, and one must be up")
	}
	for _, event := range events {
		if err := p.churnUntil(event.At); err != nil {
			return nil, err
		}
		if err := p.apply(event); err != nil {
			return nil, err
		}
	}
	return p.Events, p.churnUntil(e.Duration)
}

func (p *planner) apply(event experiment.Event) error {
	switch event.Kind {
	case Set:
		p.set(event)
	case Heal:
		p.List = append(p.List, Event{At: event.At, Kind: Heal})
	case Partition:
		sides, rest := make([]int, p.e.Peers), p.draw(event)
		for side, share := range event.Sides {
			n := min(p.count(event, share), len(rest))
			for _, peer := range rest[:n] {
				sides[peer] = side + 1
			}
			rest = rest[n:]
		}
		p.List = append(p.List, Event{At: event.At, Kind: Partition, Sides: sides})
	default:
		joining := event.Kind == Join
		peers := slices.DeleteFunc(p.draw(event), func(peer int) bool { return p.out[peer] != joining })
		n := p.count(event, event.Share)
		if n > len(peers) {
			return fmt.Errorf("events: the %s at %v needs %d peers, and earlier events leave %d", event.Kind, event.At, n, len(peers))
		}
		// Peers that churn has down just now are taken last, and simply stay down.
		slices.SortStableFunc(peers, func(a, b int) int { return cmp.Compare(p.downRank(a), p.downRank(b)) })
		for _, peer := range slices.Sorted(slices.Values(peers[:n])) {
			p.out[peer] = !joining
			if p.up[peer] != joining {
				p.change(peer, event.At, event.Kind)
			}
			p.nextTurn(peer, event.At)
		}
	}
	return nil
}

func (p *planner) downRank(peer int) int {
	if p.up[peer] {
		return 0
	}
	return 1
}

func (p *planner) change(peer int, at time.Duration, kind string) {
	p.up[peer] = !p.up[peer]
	p.changes[peer] = append(p.changes[peer], at)
	p.List = append(p.List, Event{At: at, Kind: kind, Peer: peer})
}

func (p *planner) nextTurn(peer int, now time.Duration) {
	p.round[peer]++
	if p.out[peer] || p.isService(p.class(peer)) {
		return
	}
	if at := p.turnAt(peer, now); at < float64(p.e.Duration) {
		heap.Push(&p.turns, turn{max(time.Duration(at).Truncate(time.Microsecond), now), peer, p.round[peer]})
	}
}

func (p *planner) churnUntil(end time.Duration) error {
	for len(p.turns) > 0 && p.turns[0].at < end {
		t, _ := heap.Pop(&p.turns).(turn)
		if t.round != p.round[t.peer] {
			continue
		}
		kind := Join
		if p.up[t.peer] {
			if kind = Leave; p.churn.Float64() < p.e.Churn.Crash {
				kind = Crash
			}
		}
		p.change(t.peer, t.at, kind)
		p.nextTurn(t.peer, t.at)
		if len(p.List) > maxEvents || len(p.changes[t.peer]) > maxChanges {
			return tooMuchChurn(p.e)
		}
	}
	return nil
}

func tooMuchChurn(e *experiment.Experiment) error {
	if e.Churn.File != "" {
		return fmt.Errorf("churn.file: it gives over %d events, or %d for one peer; make the run shorter", maxEvents, maxChanges)
	}
	return fmt.Errorf("churn.session: %v gives over %d events, or %d for one peer; make it longer", e.Churn.Session, maxEvents, maxChanges)
}
