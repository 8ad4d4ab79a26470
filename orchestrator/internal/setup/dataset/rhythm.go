package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

var (
	timeWords = []string{"time", "timestamp", "datetime", "hour", "period", "date", "start", "minute", "second", "seconds", "t"}
	rateWords = []string{"rate", "count", "requests", "queries", "hits", "load", "weight", "value"}
)

// A Rhythm is a rate over time, in any unit. It repeats after its Period.
type Rhythm struct {
	Scale Scale
	// Steps are in order of time. Each lasts until the next, and the last until the period ends.
	Steps  []Step
	Period time.Duration
	// Notes say what was assumed.
	Notes []string
}

// A Step is a rate that holds from a time on.
type Step struct {
	At   time.Duration
	Rate float64
	row  int
}

// EvenRhythm divides a day evenly among some rates, from midnight.
func EvenRhythm(rates []float64) *Rhythm {
	r := &Rhythm{Scale: Daily, Period: text.Day}
	for i, rate := range rates {
		r.Steps = append(r.Steps, Step{At: time.Duration(float64(text.Day) * float64(i) / float64(len(rates))).Round(time.Microsecond), Rate: rate})
	}
	return r
}

// ReadRhythm reads a table of times and rates, or a single column of rates that covers one day.
func ReadRhythm(path string) (*Rhythm, error) {
	t, err := readTimetable(path)
	if err != nil {
		return nil, err
	}
	timeAt, rateAt, err := t.rhythmColumns()
	if err != nil {
		return nil, err
	}
	rates := make([]float64, len(t.rows))
	for i, row := range t.rows {
		if rates[i], err = t.Mark.Parse(row[rateAt]); err != nil {
			return nil, t.errorAt(i, "the rate: %w", err)
		} else if rates[i] < 0 || rates[i] > 1e30 {
			return nil, t.errorAt(i, "the rate %s is not between 0 and 1e30", row[rateAt])
		}
	}
	r := EvenRhythm(rates)
	if timeAt < 0 {
		t.notef("%s has no times, so its %d rates divide one day evenly, from midnight", path, len(rates))
	} else if err := r.setTimes(t, timeAt); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(r.Steps, func(s Step) bool { return s.Rate > 0 }) {
		return nil, fmt.Errorf("%s: every rate is 0", path)
	}
	r.Notes = t.notes
	return r, nil
}

// rhythmColumns gives -1 for the times of a table that has only rates.
func (t *timetable) rhythmColumns() (timeAt, rateAt int, err error) {
	rateAt = t.find(rateWords)
	timeAt = t.find(timeWords, rateAt)
	switch width := len(t.Header); {
	case width == 1:
		return -1, 0, nil
	case width == 2 && (rateAt == 0 || timeAt == 1):
		return 1, 0, nil
	case width == 2:
		return 0, 1, nil
	case timeAt < 0 || rateAt < 0:
		return 0, 0, fmt.Errorf("%s: of its %d columns, name one \"time\" and one \"rate\", or keep only those two", t.name, width)
	}
	t.notef("of %s, the times are column %s and the rates column %s", t.name, text.Quote(t.Header[timeAt]), text.Quote(t.Header[rateAt]))
	return timeAt, rateAt, nil
}

func (r *Rhythm) setTimes(t *timetable, column int) (err error) {
	c := t.timeColumn(column)
	for i := range r.Steps {
		if r.Steps[i].At, err = t.time(c, i, column); err != nil {
			return err
		}
		r.Steps[i].row = i
	}
	slices.SortStableFunc(r.Steps, func(a, b Step) int { return cmp.Compare(a.At, b.At) })
	for i, s := range r.Steps[1:] {
		if before := r.Steps[i]; s.At == before.At {
			return t.errorAt(s.row, "line %d has the time %s too; give each time one rate", t.lines[before.row], text.Quote(t.rows[s.row][column]))
		}
	}
	last := len(r.Steps) - 1
	if r.Scale = c.scale; last == 0 {
		return nil
	}
	// The last row lasts as long as the one before it.
	step, span := r.Steps[last].At-r.Steps[last-1].At, r.Steps[last].At-r.Steps[0].At
	if span > longestTime/4 {
		return fmt.Errorf("%s: the times run for over %d years; check their column", t.name, longestTime/4/(365*text.Day))
	}
	switch r.Period = span + step; {
	case r.Scale == Daily && span < text.Day:
		r.Period = text.Day
	case r.Scale != Elapsed && r.Period > text.Day:
		// Otherwise its evening would come at another hour each time it repeats.
		r.Period = r.Period.Truncate(text.Day)
	}
	r.Steps = slices.DeleteFunc(r.Steps, func(s Step) bool { return s.At >= r.Steps[0].At+r.Period })
	if left := last + 1 - len(r.Steps); left > 1 {
		t.notef("%s is cut to whole days, which leaves out its last %d rows", t.name, left)
	}
	return nil
}
