package dataset

import (
	"errors"
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// A clock reads a time column. The first rows decide how, for all of them.
type clock struct {
	src *source
	// unit is zero for a column of dates.
	unit  time.Duration
	order text.Order
	// Logs repeat a time for many rows.
	lastText string
	last     time.Time
}

func newClock(src *source, c experiment.Trace, first []row) (*clock, error) {
	k := &clock{src: src, unit: text.TimeUnit(c.TimeUnit), order: text.Order(c.DateOrder)}
	number, notNumber := text.Mark('.').Parse(first[0].time)
	_, notDate := text.ParseTime(first[0].time, "")
	switch {
	case notNumber != nil || notDate == nil && k.unit == 0: // 20240131 is a date
		k.unit = 0
		k.findOrder(first)
	case k.unit == 0:
		return k, k.findUnit(c.TimeColumn, number, first[0])
	}
	return k, nil
}

func (k *clock) findOrder(first []row) {
	for i, r := range first {
		// A date that starts with its year has no order to show.
		if k.order != "" || strings.IndexFunc(r.time, func(r rune) bool { return !unicode.IsDigit(r) }) == 4 {
			return
		}
		if i == 0 || r.time != first[i-1].time {
			if k.order = text.OrderOf(r.time); k.order != "" {
				k.src.notef("dates are read as %s, as line %d shows", k.order, r.line)
			}
		}
	}
}

// findUnit goes by a name such as "time_ms", or else by the size of a Unix time.
func (k *clock) findUnit(column string, number float64, r row) error {
	if words := strings.FieldsFunc(column, func(r rune) bool { return !unicode.IsLetter(r) }); len(words) > 0 {
		if k.unit = text.TimeUnit(words[len(words)-1]); k.unit != 0 {
			return nil
		}
	}
	unit := "s"
	for i, name := range []string{"ms", "us", "ns"} {
		if number >= 1e8*math.Pow(1000, float64(i+1)) {
			unit = name
		}
	}
	k.unit = text.TimeUnit(unit)
	// Spreadsheets count days from 1900, and Windows counts in 100 ns from 1601.
	seconds := number * k.unit.Seconds()
	if number > 30_000 && number < 60_000 || unit != "s" && (seconds < 6e8 || seconds > 4.2e9) {
		return k.src.errorAt(r.line, "the unit of %s is not clear; set workload.trace.time_unit to s, ms, us, ns or d", text.Quote(r.time))
	}
	k.src.notef("times are taken to be in %s; for another unit, set workload.trace.time_unit", unit)
	return nil
}

func (k *clock) read(r row) (time.Time, error) {
	if r.time == k.lastText {
		return k.last, nil
	}
	var err error
	if k.unit == 0 {
		k.last, err = text.ParseTime(r.time, k.order)
	} else {
		k.last, err = k.number(r.time)
	}
	if _, ok := errors.AsType[*text.AmbiguousError](err); ok && k.unit == 0 {
		return k.last, k.src.errorAt(r.line, "%w; set workload.trace.date_order to day-first or month-first", err)
	} else if err != nil {
		return k.last, k.src.errorAt(r.line, "%w", err)
	}
	k.lastText = r.time
	return k.last, nil
}

func (k *clock) number(cell string) (time.Time, error) {
	v, err := k.src.mark.Parse(cell)
	// A float holds a Unix time to a fraction of a microsecond.
	micros := math.Round(v * (float64(k.unit) / 1e3))
	if math.Abs(micros) > 1<<62 {
		return time.Time{}, errors.New(text.Quote(cell) + " is too large for a time")
	}
	return time.UnixMicro(int64(micros)), err
}
