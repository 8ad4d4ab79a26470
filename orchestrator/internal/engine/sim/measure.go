package sim

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// at calls f at a time from the start of measurement.
func (s *simulation) at(t time.Duration, f func()) { s.net.At(s.Zero+t, f) }

func (s *simulation) measure() error {
	s.Zero = s.net.Now() + s.Warmup
	arrivals, err := s.Arrivals()
	if err != nil {
		return err
	}
	defer arrivals.Close()
	useHugePages()
	s.at(0, s.beginMeasuring)
	s.nextEvent(s.Timeline.List)
	s.nextArrival(arrivals)

	length := s.Warmup + s.Duration
	s.progress.Phase(fmt.Sprintf("simulating %v", length), int(length/time.Second))
	// Steps are short enough to answer Ctrl-C, and few enough to cost nothing.
	step := max(time.Duration(min(1000/s.Workload.Rate, 1)*float64(time.Second)), stride)
	flushed := time.Now()
	for !s.rec.Done() {
		if err := s.step(step); err != nil {
			return err
		}
		now := s.net.Now() - s.Zero
		s.rec.Advance(now)
		if time.Since(flushed) > time.Second {
			if err := s.rec.Flush(); err != nil {
				return err
			}
			useHugePages()
			flushed = time.Now()
			s.progress.Step(int(min(now+s.Warmup, length) / time.Second))
		}
	}
	return nil
}

func (s *simulation) nextArrival(arrivals *schedule.Arrivals) {
	a, ok, err := arrivals.Next()
	if !ok {
		s.fail(err)
		return
	}
	s.at(a.At, func() {
		up := s.roster.Has(a.Peer)
		if q := s.rec.Begin(a, up); up {
			s.net.Peer(a.Peer).Query(q)
		}
		s.nextArrival(arrivals)
	})
}

func (s *simulation) nextEvent(events []schedule.Event) {
	if len(events) > 0 {
		s.at(events[0].At, func() {
			s.apply(events[0])
			s.nextEvent(events[1:])
		})
	}
}

func (s *simulation) apply(e schedule.Event) {
	s.rec.Event(e)
	switch e.Kind {
	case schedule.Partition, schedule.Heal:
		s.net.Partition(e.Sides)
	case schedule.Join:
		s.start(e.Peer)
	default:
		if e.Kind == schedule.Crash {
			s.net.Crash(e.Peer)
		} else {
			s.net.Leave(e.Peer)
		}
		s.roster.Remove(e.Peer)
		s.meters[e.Peer].switchOff(s.net.Now())
		s.rec.PeerDown(e.Peer, e.At)
	}
}
