package setup

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/peerbed/peerbed/internal/seed"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/dataset"
	"github.com/peerbed/peerbed/orchestrator/internal/setup/schedule"
)

// A day holds the inputs that follow the time of day.
type day struct {
	// zero is what a clock shows at the start of measurement, counted from the
	// start of 1970. It means nothing unless timed is set.
	zero  time.Duration
	timed bool

	rhythm   *schedule.Rhythm
	sessions schedule.Sessions
}

// Clock gives the time of day at the start of measurement, or "" if the run has none.
func (s *Setup) Clock() string {
	if !s.day.timed {
		return ""
	}
	return text.FormatClock(s.day.zero)
}

// PeakRate is the highest rate of the generated queries, surges aside.
func (s *Setup) PeakRate() float64 {
	_, most := s.day.rhythm.Range(-s.Warmup, s.Duration)
	return s.Workload.Rate * most
}

// planDay settles the time of day, which the first input that has one decides.
func (s *Setup) planDay(ctx context.Context) error {
	if s.TimeOfDay != "" {
		s.day.zero, _ = text.ParseLocalTime(s.TimeOfDay, "") // it was checked
		s.day.timed = true
	}
	if err := s.followTrace(ctx); err != nil {
		return err
	}
	if err := s.loadRhythm(); err != nil {
		return fmt.Errorf("workload.rhythm: %w", err)
	}
	if err := s.loadSessions(); err != nil {
		return fmt.Errorf("churn.file: %w", err)
	}
	if slices.ContainsFunc(s.Kinds, func(k Kind) bool { return k.Sleep.From != "" }) {
		s.startAt(0, "midnight")
	}
	return nil
}

// startAt sets the time of day, unless it is settled.
func (s *Setup) startAt(at time.Duration, why string) {
	if !s.day.timed {
		s.day.zero, s.day.timed = at, true
		s.note("the measurement starts at %s, which is %s; for another time, set time_of_day", s.Clock(), why)
	}
}

func (s *Setup) followTrace(ctx context.Context) error {
	t := s.Workload.Trace
	if t.TimeColumn == "" {
		return nil
	}
	trace, err := dataset.LoadTrace(ctx, t, s.Warmup+s.Duration) // checkTrace gets the same one
	if err != nil {
		return err
	}
	start, known := trace.TimeOfDay()
	switch zero := start + s.Warmup; {
	case !known:
	case t.Speed != 1 && (s.day.timed || s.Sleeps()):
		s.note("warning: the log is played at %g times its speed, and the time of day and the boxes' sleep are not", t.Speed)
	case t.Speed != 1:
	case !s.day.timed:
		s.day.zero, s.day.timed = zero, true
	case (zero-s.day.zero)%text.Day != 0:
		s.note("time_of_day is %s, and the log has %s there; to start elsewhere in the log, set workload.trace.start", s.Clock(), text.FormatClock(zero))
	}
	return nil
}

// place gives the start of measurement on the scale of a file whose times run
// from first to last: the same date if the file has it, or else the file's first
// moment with that time of day.
func (s *Setup) place(scale dataset.Scale, first, last time.Duration, file string) time.Duration {
	switch scale {
	case dataset.Elapsed:
		return 0
	case dataset.Daily:
		s.startAt(0, "midnight")
		return (s.day.zero%text.Day + text.Day) % text.Day
	}
	if s.startAt(first, "the first time in "+file); s.day.zero >= first && s.day.zero <= last {
		return s.day.zero
	}
	zero := first + ((s.day.zero-first)%text.Day+text.Day)%text.Day
	s.note("%s is played from %s", file, time.Unix(0, 0).Add(zero).UTC().Format(time.DateTime))
	return zero
}

func (s *Setup) loadRhythm() (err error) {
	w, file := s.Workload, dataset.EvenRhythm(s.Workload.Hourly)
	if w.Rhythm != "" {
		if file, err = dataset.ReadRhythm(w.Rhythm); err != nil {
			return err
		}
	} else if len(w.Hourly) == 0 {
		return nil
	} else if w.Trace.TimeColumn != "" || s.Protocol.Command != nil {
		s.startAt(0, "midnight") // the queries keep their own times
		return nil
	}
	s.Notes = append(s.Notes, file.Notes...)
	first := file.Steps[0].At
	zero := s.place(file.Scale, first, first+file.Period, "workload.rhythm")
	s.day.rhythm = schedule.NewRhythm(file, zero)
	if file.Period != text.Day && (zero < first || zero+s.Duration > first+file.Period) {
		s.note("workload.rhythm covers %s, and is repeated to cover the run", text.FormatDuration(file.Period))
	}
	least, most := s.day.rhythm.Range(0, s.Duration)
	s.note("workload.rate is the mean over the rhythm's %s; while measuring, the rate is %.4g to %.4g a second",
		text.FormatDuration(file.Period), w.Rate*least, w.Rate*most)
	return nil
}

func (s *Setup) loadSessions() error {
	if s.Churn.File == "" {
		return nil
	}
	file, err := dataset.ReadAvailability(s.Churn.File)
	if err != nil {
		return err
	}
	s.Notes = append(s.Notes, file.Notes...)
	zero := s.place(file.Scale, file.First, file.Last, "churn.file")
	if file.Scale == dataset.Dated && zero+s.Duration > file.Last {
		s.note("warning: churn.file ends %s into the measurement, and from then on no peer comes or goes", text.FormatDuration(max(file.Last-zero, 0)))
	}
	s.day.sessions = make(schedule.Sessions, s.Peers)
	up, total := 0, 0
	for peer, box := range s.dealBoxes(file.Boxes) {
		sessions := s.sessionsOf(box, file.Scale, zero)
		if total += len(sessions); total > maxSessions {
			return fmt.Errorf("the peers would have over %d sessions, the limit; use fewer peers or a shorter run", maxSessions)
		}
		if s.day.sessions[peer] = sessions; len(sessions) > 0 && sessions[0].Up <= 0 {
			up++
		}
	}
	if up == 0 {
		return errors.New("no box is up at the start of measurement, and an overlay needs a first peer; change time_of_day or the file")
	}
	s.note("churn.file has %d of the %d peers up at the start of measurement, and in the warm-up", up, s.Peers)
	return nil
}

const maxSessions = 10_000_000

// dealBoxes gives each peer the box that it follows, or nil if it is always up.
func (s *Setup) dealBoxes(boxes []dataset.Box) []*dataset.Box {
	dealt, numbered := make([]*dataset.Box, s.Peers), true
	for i := 0; i < len(boxes) && numbered; i++ {
		peer, err := strconv.Atoi(boxes[i].Name)
		if numbered = err == nil && peer >= 0 && peer < s.Peers && dealt[peer] == nil; numbered {
			dealt[peer] = &boxes[i]
		}
	}
	if numbered {
		if len(boxes) < s.Peers {
			s.note("churn.file names %d peers by their numbers, from 0; the other %d are always up", len(boxes), s.Peers-len(boxes))
		}
		return dealt
	}
	rng := seed.Rand(s.Seed, "boxes")
	order := rng.Perm(len(boxes))
	for i, peer := range rng.Perm(s.Peers) {
		dealt[peer] = &boxes[order[i%len(boxes)]]
	}
	s.note("the %d boxes of churn.file are dealt to the %d peers at random; peers with the same box come and go together", len(boxes), s.Peers)
	return dealt
}

// sessionsOf gives those of a box's sessions that meet the measurement, on its clock.
func (s *Setup) sessionsOf(box *dataset.Box, scale dataset.Scale, zero time.Duration) (sessions []dataset.Session) {
	if box == nil {
		return []dataset.Session{{Up: 0, Down: dataset.Forever}}
	}
	add := func(zero, from, to time.Duration) {
		for _, session := range box.Sessions {
			if up, down := max(session.Up, from, zero), min(session.Down, to, zero+s.Duration); up < down {
				sessions = append(sessions, dataset.Session{Up: up - zero, Down: down - zero})
			}
		}
	}
	if scale != dataset.Daily {
		add(zero, dataset.Always, dataset.Forever)
		return sessions
	}
	for ; zero > -s.Duration; zero -= text.Day {
		add(zero, 0, text.Day)
	}
	return dataset.Merged(sessions)
}

// planSleep comes last, since it needs the queries.
func (s *Setup) planSleep(ctx context.Context) error {
	if !s.Sleeps() {
		return nil
	}
	habits, members := make([]schedule.Habit, s.Peers), make([][]int, len(s.Kinds))
	for _, peer := range seed.Rand(s.Seed, "awake").Perm(s.Peers) {
		members[s.KindOf[peer]] = append(members[s.KindOf[peer]], peer)
	}
	for i, kind := range s.Kinds {
		if !kind.Sleep.On() || kind.Service || len(members[i]) == 0 {
			continue
		}
		habit, share := s.habitOf(kind), kind.Sleep.StayAwake
		if s.Protocol.Family.Alone {
			share = 0
		}
		if err := s.checkStandby(kind); err != nil {
			return err
		}
		for n, peer := range members[i] {
			habits[peer] = habit
			habits[peer].KeptAwake = float64(n) < math.Round(share*float64(len(members[i])))
		}
	}
	arrivals, err := s.Arrivals()
	if err != nil {
		return err
	}
	defer arrivals.Close()
	return s.Timeline.AddSleep(ctx, habits, -s.Warmup, s.Duration, arrivals)
}

func (s *Setup) habitOf(kind Kind) schedule.Habit {
	from, length := kind.Sleep.Hours()
	habit := schedule.Habit{From: (from - s.day.zero) % text.Day, Length: length, Idle: kind.Sleep.Idle}
	if length == 0 {
		habit.Length = text.Day
	}
	if habit.Idle == 0 {
		habit.Idle, habit.Timed = s.Workload.Timeout, true
	}
	return habit
}

func (s *Setup) checkStandby(kind Kind) error {
	standby, known := kind.Profile.Standby()
	if !known {
		return fmt.Errorf("device: %s has no standby_w, which a box that sleeps needs; add it to the file", kind.Device)
	}
	if note := fmt.Sprintf("%s draws as much asleep as idle, so its sleep saves nothing and staying awake costs nothing", kind.Profile.Name); standby == kind.Profile.Watts(0) && !slices.Contains(s.Notes, note) {
		s.Notes = append(s.Notes, note)
	}
	return nil
}
