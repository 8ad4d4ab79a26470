package dataset

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

const (
	// maxMicros bounds a time, so that sums of a few cannot overflow.
	maxMicros = 1 << 60
	second    = int64(time.Second / time.Microsecond)
	day       = 86_400 * second
)

// A clock reads a time column as microseconds. The first rows decide how, for
// all of them.
type clock struct {
	src *source
	// unit is zero for a column of dates.
	unit  time.Duration
	order text.Order
	// zone is the first row's offset from UTC.
	zone time.Duration
	// Logs repeat a time for many rows.
	lastText, lastTried string
	last                int64

	// These describe the rows read so far.
	rows, ties         int
	earliest, latest   int64
	unsorted, midnight tally
	partDay, partSec   bool
}

func newClock(src *source, c experiment.Trace, column string, first row) (*clock, error) {
	k := &clock{src: src, unit: text.TimeUnit(c.TimeUnit), order: text.Order(c.DateOrder)}
	number, notNumber := text.Mark('.').Parse(first.time)
	switch {
	case notNumber != nil:
		k.unit = 0
		k.zone, _ = text.ZoneOf(first.time)
	case k.unit != 0:
	case src.ordered || src.format == squidName && column == "time":
		k.unit = time.Second
	default:
		return k, k.findUnit(column, number, first)
	}
	return k, nil
}

var dayAndMonth = text.Pattern(`^\W*(\pL+\W+)?\d\d?[ ./-]+\d\d?[ ./-]+\d`)

// needsOrder says whether the order of day and month is open after seeing r.
func (k *clock) needsOrder(r row) bool {
	if r.time == k.lastTried {
		return true
	}
	if k.unit != 0 || k.order != "" || !dayAndMonth().MatchString(r.time) {
		return false
	}
	if k.lastTried, k.order = r.time, text.OrderOf(r.time); k.order != "" {
		k.src.notef("dates are read as %s, as line %d shows", k.order, r.line)
	}
	return k.order == ""
}

// findUnit goes by a name such as "time_ms", or else by the size of a Unix time.
func (k *clock) findUnit(column string, number float64, r row) error {
	if names := words(column); len(names) > 0 {
		k.unit = text.TimeUnit(names[len(names)-1])
	}
	// 20240131 is a date, also in a column named "day".
	if isTime(r.time) && (k.unit == 0 || k.unit > time.Second) {
		k.unit = 0
		return nil
	}
	if k.unit != 0 {
		return nil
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

func (k *clock) read(r row) (int64, error) {
	at := k.last
	if r.time != k.lastText {
		var err error
		if at, err = k.parse(r.time); err != nil {
			return 0, k.src.errorAt(r.line, "%w", err)
		}
	}
	switch k.rows++; {
	case k.rows == 1:
		k.earliest, k.latest = at, at
	case at == k.last:
		k.ties++
	case k.unit == 0 && k.latest < day && k.latest >= 0 && at < k.last-day/2:
		k.midnight.add(r.line)
	}
	if at < k.latest {
		k.unsorted.add(r.line)
	}
	k.last, k.lastText, k.earliest, k.latest = at, r.time, min(k.earliest, at), max(k.latest, at)
	k.partDay, k.partSec = k.partDay || at%day != 0, k.partSec || at%second != 0
	return at, nil
}

func (k *clock) parse(cell string) (int64, error) {
	if k.unit == 0 {
		return k.parseDate(cell)
	}
	v, err := k.src.mark.Parse(cell)
	// A float holds a Unix time to a fraction of a microsecond.
	micros := math.Round(v * (float64(k.unit) / 1e3))
	if math.Abs(micros) > maxMicros {
		return 0, errors.New(text.Quote(cell) + " is too large for a time")
	}
	return int64(micros), err
}

func (k *clock) parseDate(cell string) (int64, error) {
	t, err := text.ParseTime(cell, k.order)
	if _, ok := errors.AsType[*text.AmbiguousError](err); ok {
		err = fmt.Errorf("%w; set workload.trace.date_order to day-first or month-first", err)
	}
	return t.UnixMicro(), err
}

// parseStart reads a time that the user typed. One with no zone is in the log's.
func (k *clock) parseStart(s string) (int64, error) {
	if k.unit != 0 && isNumber(s) {
		return k.parse(s)
	}
	at, err := k.parseDate(s)
	if _, zoned := text.ZoneOf(s); !zoned {
		at -= k.zone.Microseconds()
	}
	return at, err
}

// format writes a time as workload.trace.start takes it.
func (k *clock) format(at int64) string {
	const year1989, year2103 = 6e14, 4.2e15
	if k.unit != 0 && (k.earliest < year1989 || k.latest > year2103) {
		return text.FormatNumber(float64(at) * 1e3 / float64(k.unit))
	}
	t := time.UnixMicro(at).In(time.FixedZone("", int(k.zone.Seconds())))
	if k.unit == 0 && at >= 0 && at < day && k.zone == 0 {
		return t.Format("15:04:05.999999")
	}
	return strings.Replace(t.Format("2006-01-02 15:04:05.999999 Z07:00"), "Z", "UTC", 1)
}

func (k *clock) notes() []string {
	notes := k.unsorted.note(nil, "found ROWS out of time order, which the replay sorts")
	notes = k.midnight.note(notes, warning+"the times have no date and seem to pass midnight in ROWS, so the days are mixed")
	switch {
	case !k.partDay && k.latest > k.earliest:
		notes = append(notes, "the times are whole days, so each day's queries arrive at one instant; without time_column they come at workload.rate")
	case !k.partSec && k.ties > k.rows/2:
		notes = append(notes, "the times are whole seconds, so each second's queries arrive at one instant")
	}
	return notes
}
