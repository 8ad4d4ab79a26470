package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/rulebook"
	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// How long joining and loading may go without one peer finishing.
const (
	joinPatience = 2 * time.Minute
	loadPatience = 10 * time.Minute
)

// A Script leads one run. Its engine calls Join, Load and Measure in turn.
type Script struct {
	setup    *setup.Setup
	world    *setup.World
	engine   Engine
	recorder Recorder
	progress Progress

	roster *schedule.Roster
	// stage is nil outside Join and Load. done counts the tasks of its whole phase.
	stage *Stage
	done  int
	// loading holds the loads that have not finished.
	loading map[node.QueryID]bool
	// founding holds the peers that joined while nobody was up. The first is
	// starting a new overlay, and the others wait for it, or each would start its own.
	founding []int
	// sleepers holds the boxes that are asleep, or not yet ready after waking.
	sleepers map[int]*sleeper
	// awaited holds the peers whose programs are not done yet; see done.go.
	awaited map[int]bool
}

// NewScript begins with every peer down.
func NewScript(s *setup.Setup, w *setup.World, e Engine, r Recorder, p Progress) *Script {
	return &Script{
		setup: s, world: w, engine: e, recorder: r, progress: p,
		roster: schedule.NewRoster(s.Peers, s.Spec.Addresses, seed.Rand(s.Seed, "bootstrap")), loading: map[node.QueryID]bool{}, sleepers: map[int]*sleeper{},
		awaited: awaited(s),
	}
}

// Join brings up the first peers in waves. A newcomer is told only of earlier
// waves, so the overlay depends little on who is quickest within a wave.
func (s *Script) Join() error {
	starters := s.setup.Timeline.Starters
	s.phase(fmt.Sprintf("joining %d peers", len(starters)), len(s.setup.FirstStarted()))
	if s.setup.Served() {
		begin := func(int) { s.engine.Start(s.setup.ServerHost()) }
		if err := s.await(&Stage{Verb: "start as the server", Tasks: 1, Begin: begin, Joining: true, Patience: s.setup.Patience(joinPatience)}); err != nil {
			return err
		}
	}
	for _, wave := range s.setup.JoinWaves() {
		begin := func(i int) { s.engine.Start(wave[i]) }
		if err := s.await(&Stage{Verb: "join", Tasks: len(wave), Begin: begin, Joining: true, Patience: s.setup.Patience(joinPatience)}); err != nil {
			return err
		}
		for _, peer := range wave {
			if !s.setup.Service(peer) {
				s.roster.Add(peer)
			}
		}
	}
	return nil
}

// Load has the peers do the work of a [node.Loader]. A peer that is down at
// first has its part done by another. The queries' IDs count from 1.
func (s *Script) Load() error {
	loader, ok := s.world.Scenario.(node.Loader)
	if !ok {
		return nil
	}
	var peers []int
	var loads []node.Query
	for peer := range s.setup.Peers {
		if data := loader.Load(peer); data != nil {
			starters := s.setup.Timeline.Starters
			peers = append(peers, starters[peer%len(starters)])
			loads = append(loads, node.Query{ID: node.QueryID(len(loads) + 1), Data: data})
		}
	}
	if len(loads) == 0 {
		return nil
	}
	s.phase("loading data", len(loads))
	return s.await(&Stage{Verb: "load their data", Tasks: len(loads), Patience: s.setup.Patience(loadPatience), Begin: func(i int) {
		s.loading[loads[i].ID] = true
		s.ask(peers[i], loads[i], "Loader.Load")
	}})
}

func (s *Script) phase(name string, tasks int) {
	s.done = 0
	s.progress.Phase(name, tasks)
}

func (s *Script) await(stage *Stage) error {
	s.stage = stage
	defer func() { s.stage = nil }()
	return s.engine.Await(stage)
}

func (s *Script) taskDone() {
	s.stage.Done++
	s.done++
	s.progress.Step(s.done)
}

// Arrivals gives a run's queries in order of time; see [schedule.Arrivals].
type Arrivals interface {
	Next() (a node.Arrival, ok bool, err error)
}

// Measure sets the warm-up and the measurement going, and returns at once. zero
// is what the protocols' clock will read at the start of measurement.
func (s *Script) Measure(zero time.Duration, arrivals Arrivals) {
	s.world.Zero = zero
	s.sampleAtEnd(Interval{Window: Warmup, EndsWindow: true})
	s.nextEvent(s.setup.Timeline.List)
	s.nextArrival(arrivals)
}

func (s *Script) nextArrival(arrivals Arrivals) {
	a, ok, err := arrivals.Next()
	if err != nil {
		s.engine.Fail(err)
	}
	if !ok {
		return
	}
	s.engine.At(a.At, func() {
		up, box := s.roster.Has(a.Peer), s.sleepers[a.Peer]
		if q := s.recorder.Begin(a, up || box != nil); box != nil {
			box.queries = append(box.queries, q) // it wakes at this instant, if it has not yet
		} else if up {
			s.ask(a.Peer, q, "Scenario.Ask")
		}
		s.nextArrival(arrivals)
	})
}

func (s *Script) nextEvent(events []schedule.Event) {
	if len(events) > 0 {
		s.engine.At(events[0].At, func() {
			if s.world.EndedEarly == 0 {
				s.apply(events[0])
				s.nextEvent(events[1:])
			}
		})
	}
}

func (s *Script) apply(e schedule.Event) {
	switch e.Kind {
	case schedule.Partition, schedule.Heal:
		s.engine.Partition(e.Sides)
	case schedule.Set:
		s.engine.SetLink(e.Peer, *e.Link)
	case schedule.Join:
		s.start(e.Peer)
	case schedule.Sleep:
		s.sleep(e)
	case schedule.Wake:
		s.wake(e.Peer)
	default:
		// A peer that leaves may still finish queries, before the recorder ends the rest.
		s.switchOff(e)
	}
	s.recorder.Event(e)
}

func (s *Script) start(peer int) {
	if s.roster.Len() == 0 && !s.setup.Service(peer) {
		if s.founding = append(s.founding, peer); len(s.founding) > 1 {
			return
		}
	}
	s.engine.Start(peer)
}

func (s *Script) stop(e schedule.Event) {
	s.awaitNoMore(e)
	place := slices.Index(s.founding, e.Peer)
	if place > 0 {
		s.founding = slices.Delete(s.founding, place, place+1)
		return
	}
	s.engine.Stop(e)
	s.roster.Remove(e.Peer)
	if place == 0 {
		s.startWaiting()
	}
}

// startWaiting starts the peers that waited for a founder, once it has joined or gone.
func (s *Script) startWaiting() {
	waiting := s.founding[1:]
	s.founding = nil
	for _, peer := range waiting {
		s.start(peer)
	}
}

func (s *Script) sampleAtEnd(i Interval) { s.engine.At(i.End, func() { s.engine.Sample(i) }) }

// Sampled takes the readings that [Engine.Sample] was asked for, one for each peer.
func (s *Script) Sampled(i Interval, readings []record.Reading) {
	if i.Window != Warmup {
		s.recorder.Energy(i.Start, readings)
	}
	s.endIfDone(i)
	if grid := s.world.Grid(); i.End < grid.Duration {
		next := Interval{Start: i.End, Window: grid.WindowAt(i.End)}
		next.End, next.EndsWindow = grid.IntervalEnd(i.End)
		s.sampleAtEnd(next)
	}
}

// Admit gives a peer that has found its locId all else that it starts with.
func (s *Script) Admit(peer, locID int) (bootstrap []node.Addr, content node.Message) {
	s.world.LocIDs[peer] = locID
	if content = s.world.Scenario.Content(peer); !s.listed(peer, "Scenario.Content", content) {
		content = nil
	}
	return s.roster.Bootstrap(), content
}

// listed fails the run unless a value of the scenario's could reach a real peer.
func (s *Script) listed(peer int, field string, m node.Message) bool {
	err := rulebook.Listed(s.setup.Codec, field, m)
	if err != nil {
		s.engine.Fail(fmt.Errorf("peer %d: %w", peer, err))
	}
	return err == nil
}

func (s *Script) ask(peer int, q node.Query, field string) {
	if s.listed(peer, field, q.Data) {
		s.engine.Ask(peer, q)
	}
}

// Ready hears that a peer has joined.
func (s *Script) Ready(peer int) {
	if s.stage != nil && s.stage.Joining {
		s.taskDone()
		return
	}
	if s.setup.Service(peer) {
		return
	}
	s.roster.Add(peer)
	if s.sleepers[peer] != nil {
		s.engine.Soon(func() { s.release(peer) })
	}
	if len(s.founding) > 0 {
		s.engine.Soon(func() {
			if len(s.founding) > 0 && s.roster.Len() > 0 {
				s.startWaiting()
			}
		})
	}
}

// Finished hears that a peer has ended a query.
func (s *Script) Finished(peer int, id node.QueryID, r node.Result) {
	if !s.loading[id] {
		s.recorder.Finish(peer, id, r)
		return
	}
	delete(s.loading, id)
	s.taskDone()
	if r.Outcome != node.OK {
		s.engine.Fail(Unready{fmt.Errorf("peer %d could not load its data into the overlay", peer)})
	}
}
