package experiment

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// Sleep says when a box goes to standby. It always wakes for its own user.
type Sleep struct {
	// From and To are the hours in which the box may sleep. Without them it may at any hour.
	From string `key:"from" zero:"off"`
	To   string `key:"to" zero:"off"`
	// Idle is how long after its user's last query the box falls asleep.
	Idle time.Duration `key:"idle" zero:"off" min:"10ms" max:"365d"`
	// KeepCache suspends the peer, where otherwise it leaves and joins anew.
	KeepCache bool `key:"keep_cache"`
	// StayAwake is the share of the boxes that are kept awake for others when they would sleep.
	StayAwake float64 `key:"stay_awake" unit:"share"`
}

// On says whether the box ever sleeps, or would if it were not kept awake.
func (s Sleep) On() bool { return s.From != "" || s.Idle > 0 }

// Hours gives the time of day from which the box may sleep, and for how long.
// The length is zero if no hours are set.
func (s Sleep) Hours() (from, length time.Duration) {
	if s.From == "" {
		return 0, 0
	}
	from, _ = text.ParseClock(s.From) // both were checked
	to, _ := text.ParseClock(s.To)
	if to <= from {
		to += text.Day
	}
	return from % text.Day, to - from
}

// check's errors start with the last part of a key.
func (s Sleep) check(command bool) error {
	switch {
	case s.From == "" && s.To != "":
		return errors.New("to: it needs from, as in {from: \"01:00\", to: \"07:00\"}")
	case s.From != "" && s.To == "":
		return errors.New("from: it needs to, as in {from: \"01:00\", to: \"07:00\"}")
	case command && s.Idle > 0:
		return errors.New("idle: a command makes its own queries, so Peerbed cannot tell when its user is idle; give hours with from and to")
	case command && s.On() && s.KeepCache:
		return errors.New("keep_cache: a command cannot be suspended; it is stopped and started again, and keeps only what it wrote to files")
	case s.From == "":
		return nil
	}
	from, err := text.ParseClock(s.From)
	if err != nil {
		return fmt.Errorf("from: %w", err)
	}
	to, err := text.ParseClock(s.To)
	if err != nil {
		return fmt.Errorf("to: %w", err)
	}
	if from == to || from-to == text.Day {
		return errors.New("to: it is the same time as from; for the whole day, write 00:00 and 24:00")
	}
	return nil
}

// Sleeps says whether any box has a rule for sleeping.
func (e *Experiment) Sleeps() bool {
	return e.Sleep.On() || slices.ContainsFunc(e.Classes, func(c Class) bool { return c.Sleep.On() })
}

// Steady says that every peer is up and within reach throughout.
func (e *Experiment) Steady() bool {
	return len(e.Events) == 0 && e.Churn.Session == 0 && e.Churn.File == "" && !e.Sleeps()
}

// MakeSteady takes out the events, churn and sleep.
func (e *Experiment) MakeSteady() {
	e.Events, e.Churn.Session, e.Churn.File, e.Sleep, e.Classes = nil, 0, "", Sleep{}, slices.Clone(e.Classes)
	for i := range e.Classes {
		e.Classes[i].Sleep = Sleep{}
	}
}

// checkDay checks the time of day, and what follows it: the rate, churn and sleep.
func (e *Experiment) checkDay() error {
	if _, err := text.ParseLocalTime(e.TimeOfDay, ""); e.TimeOfDay != "" && err != nil {
		return fmt.Errorf("time_of_day: %w, or as 18:00", err)
	}
	if err := checkFile(e.Workload.Rhythm); err != nil {
		return fmt.Errorf("workload.rhythm: %w", err)
	}
	if err := checkFile(e.Churn.File); err != nil {
		return fmt.Errorf("churn.file: %w", err)
	}
	if err := e.Sleep.check(e.Protocol.Command != nil); err != nil {
		return fmt.Errorf("sleep.%w", err)
	}
	for _, c := range e.Classes {
		if err := c.Sleep.check(e.Protocol.Command != nil); err != nil {
			return fmt.Errorf("classes: %s: sleep.%w", c.Name, err)
		}
	}
	absences, shape := e.Churn.Absences()
	switch w, c := e.Workload, e.Churn; {
	case w.Rhythm != "" && w.Trace.TimeColumn != "":
		return errors.New("workload.rhythm: the log's own times set the rate already; leave out this or workload.trace.time_column")
	case w.Rhythm != "" && e.Protocol.Command != nil:
		return errors.New("workload.rhythm: a command makes its own queries, at its own rate")
	case len(w.Hourly) > 0 && len(w.Hourly) != 24:
		return fmt.Errorf("workload.hourly: expected a number for each of the 24 hours, not %d", len(w.Hourly))
	case len(w.Hourly) > 0 && slices.Max(w.Hourly) == 0:
		return errors.New("workload.hourly: every hour is 0; for no queries, set workload.rate to 0")
	case c.File != "" && c.Session > 0:
		return errors.New("churn.file: the file gives the sessions already; leave out this or churn.session")
	case c.Distribution == "pareto" && c.Shape <= 1:
		return errors.New("churn.shape: a Pareto distribution has a mean only with a shape above 1")
	case absences == "pareto" && shape <= 1:
		return errors.New("churn.downtime_shape: a Pareto distribution has a mean only with a shape above 1")
	case c.Distribution == "lognormal" && c.Shape > maxSigma:
		return fmt.Errorf("churn.shape: a log-normal's shape is its sigma, and at most %d", maxSigma)
	case absences == "lognormal" && shape > maxSigma:
		return fmt.Errorf("churn.downtime_shape: a log-normal's shape is its sigma, and at most %d", maxSigma)
	}
	return nil
}

// maxSigma keeps a log-normal's mean from resting on draws that no run would see.
const maxSigma = 4

var usualShapes = map[string]float64{"weibull": 0.5, "pareto": 2, "lognormal": 1}

func (c *Churn) fill() {
	if c.Downtime < 0 && c.Session > 0 {
		c.Downtime = c.Session / 10
	}
	if c.Shape == 0 {
		c.Shape = usualShapes[c.Distribution]
	}
}

// Absences gives the distribution of the downtimes, which is that of the sessions unless it is set.
func (c Churn) Absences() (distribution string, shape float64) {
	distribution, shape = c.Distribution, c.Shape
	if c.DowntimeDistribution != "" && c.DowntimeDistribution != distribution {
		distribution, shape = c.DowntimeDistribution, usualShapes[c.DowntimeDistribution]
	}
	if c.DowntimeShape != 0 {
		shape = c.DowntimeShape
	}
	return distribution, shape
}
