package schedule

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/node"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
)

// A stream is a Poisson process over some spans, given that each span holds
// exactly its rate times its length. So arrivals bunch as independent users'
// do, and still 40 a second for 20 s are 800 rows.
type stream struct {
	rng    *rand.Rand
	peers  int
	spans  []node.Surge
	rhythm *Rhythm
	// span counts the spans begun. Of the last, left arrivals remain, in the
	// share rest of its length.
	span int
	left int64
	rest float64
}

func (s *stream) next() (node.Arrival, bool) {
	for s.left == 0 {
		if s.span == len(s.spans) {
			return node.Arrival{}, false
		}
		span := s.spans[s.span]
		s.span, s.left, s.rest = s.span+1, int64(math.Round(span.Rate*s.rhythm.Seconds(span.From, span.To))), 1
	}
	// The least of left even draws, without making the others.
	s.rest *= math.Pow(1-s.rng.Float64(), 1/float64(s.left))
	s.left--
	span := s.spans[s.span-1]
	offset := s.rhythm.offset(span.From, span.To, 1-s.rest)
	at := span.From + min(offset, span.To-span.From-1).Truncate(time.Microsecond)
	return node.Arrival{At: at, Peer: s.rng.IntN(s.peers), Surge: s.span}, true
}

// Arrivals is a run's queries, in order of time.
type Arrivals struct {
	steady, surges stream
	trace          *replay
	from, to       time.Duration

	// The next of each kind, once primed.
	primed                bool
	nextSteady, nextSurge node.Arrival
	anySteady, anySurge   bool
}

// NewArrivals starts the schedule. The trace and the rhythm are nil if the experiment has none.
// The caller closes the schedule.
func NewArrivals(e *experiment.Experiment, surges []node.Surge, trace *dataset.Trace, rhythm *Rhythm) (*Arrivals, error) {
	a := &Arrivals{
		steady: stream{rng: seed.Rand(e.Seed, "arrivals"), peers: e.Peers, rhythm: rhythm, spans: []node.Surge{
			{From: -e.Warmup, To: 0, Rate: e.Workload.Rate},
			{From: 0, To: e.Duration, Rate: e.Workload.Rate},
		}},
		surges: stream{rng: seed.Rand(e.Seed, "surges"), peers: e.Peers, spans: surges},
		from:   -e.Warmup, to: e.Duration,
	}
	if trace == nil {
		return a, nil
	}
	var err error
	a.trace, err = newReplay(e, trace)
	return a, err
}

// Next gives the next arrival, or false after the last.
func (a *Arrivals) Next() (next node.Arrival, ok bool, err error) {
	if !a.primed {
		a.primed = true
		a.advanceSurge()
		if err := a.advanceSteady(); err != nil {
			return next, false, err
		}
	}
	switch {
	case a.anySurge && (!a.anySteady || a.nextSurge.At < a.nextSteady.At):
		next = a.nextSurge
		a.advanceSurge()
	case a.anySteady:
		next = a.nextSteady
		err = a.advanceSteady()
	default:
		return next, false, nil
	}
	return next, err == nil, err
}

func (a *Arrivals) advanceSurge() {
	for {
		a.nextSurge, a.anySurge = a.surges.next()
		if !a.anySurge || a.nextSurge.At >= a.from {
			break
		}
	}
	a.anySurge = a.anySurge && a.nextSurge.At < a.to
}

func (a *Arrivals) advanceSteady() (err error) {
	if a.trace != nil {
		a.nextSteady, a.anySteady, err = a.trace.next(&a.steady)
	} else {
		a.nextSteady, a.anySteady = a.steady.next()
	}
	a.nextSteady.Surge = 0
	return err
}

// Notes says what was assumed of the trace so far.
func (a *Arrivals) Notes() []string {
	if a.trace == nil {
		return nil
	}
	return a.trace.notes()
}

// Close closes the trace.
func (a *Arrivals) Close() {
	if a.trace != nil {
		a.trace.file.Close()
	}
}
