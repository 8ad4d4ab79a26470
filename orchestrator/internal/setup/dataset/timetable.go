package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	maxTimetableBytes = 256 << 20
	// longestTime keeps sums of a few times from overflowing.
	longestTime = 240 * 365 * text.Day
	// A number of seconds is taken for a Unix time from here on, which is in 1989.
	leastUnixTime = 6e8
)

// A Scale says what the times of a file count from.
type Scale uint8

// The scales.
const (
	// Elapsed times count from the start of measurement.
	Elapsed Scale = iota
	// Daily times count from midnight, and Dated ones from the start of 1970.
	Daily
	Dated
)

// A timetable is a small table with columns of times, held whole.
type timetable struct {
	*text.Table
	name  string
	rows  [][]string
	lines []int
	// named says that the first row was a header.
	named bool
	notes []string
}

func readTimetable(path string) (*timetable, error) {
	file, err := text.Open(path, text.Options{Limit: maxTimetableBytes})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	table, err := text.NewTable(file, path)
	if err != nil {
		return nil, err
	}
	t := &timetable{Table: table, name: path, named: !slices.ContainsFunc(table.Header, looksLikeTime)}
	if !t.named {
		table.NoHeader()
	}
	for {
		row, err := table.Next()
		switch {
		case errors.Is(err, io.EOF) && len(t.rows) == 0:
			return nil, fmt.Errorf("%s: the file has a header and no rows", path)
		case errors.Is(err, io.EOF):
			return t, nil
		case err != nil:
			return nil, err
		case !isRemark(row):
			t.rows, t.lines = append(t.rows, slices.Clone(row)), append(t.lines, table.Line())
		}
	}
}

// isRemark knows a comment, and the fence of a table pasted from Markdown.
func isRemark(row []string) bool {
	return strings.HasPrefix(row[0], "# ") || row[0] == "#" || strings.HasPrefix(row[0], "```")
}

func looksLikeTime(cell string) bool {
	_, notLength := text.ParseDuration(cell)
	_, notClock := text.ParseClock(cell)
	return notLength == nil || notClock == nil || isNumber(cell) || isTime(cell)
}

func (t *timetable) errorAt(row int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.name, t.lines[row], fmt.Errorf(format, args...))
}

func (t *timetable) notef(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// find gives the first column that has one of some words in its name, and is not taken, or -1.
func (t *timetable) find(wanted []string, taken ...int) int {
	for _, word := range wanted {
		for i, name := range t.Header {
			if t.named && slices.Contains(words(name), word) && !slices.Contains(taken, i) {
				return i
			}
		}
	}
	return -1
}

// A timeColumn reads the cells of one column, all in the way that it chose at the start.
type timeColumn struct {
	scale Scale
	parse func(cell string) (time.Duration, error)
}

// timeColumn looks at a column's first time, and for dates at as many as settle their order.
func (t *timetable) timeColumn(column int) timeColumn {
	first := "0"
	if i := slices.IndexFunc(t.rows, func(row []string) bool { return !text.Missing(row[column]) && row[column] != "0" }); i >= 0 {
		first = t.rows[i][column]
	}
	if number, err := t.Mark.Parse(first); err == nil && !isTime(first) {
		return t.numberColumn(column, number)
	}
	if _, err := text.ParseClock(first); err == nil {
		return timeColumn{Daily, text.ParseClock}
	}
	if _, err := text.ParseDuration(first); err == nil && !isTime(first) {
		return timeColumn{Elapsed, text.ParseDuration}
	}
	var order text.Order
	for i := 0; i < len(t.rows) && order == "" && dayAndMonth().MatchString(first); i++ {
		order = text.OrderOf(t.rows[i][column])
	}
	return timeColumn{Dated, func(cell string) (time.Duration, error) {
		at, err := text.ParseLocalTime(cell, order)
		if _, ok := errors.AsType[*text.AmbiguousError](err); ok {
			err = fmt.Errorf("%w; write the dates as 2024-01-31", err)
		}
		return at, err
	}}
}

// numberColumn takes the unit from the column's name, or from the size of a Unix time.
func (t *timetable) numberColumn(column int, first float64) timeColumn {
	var unit time.Duration
	c := timeColumn{scale: Elapsed}
	if name := words(t.Header[column]); t.named && len(name) > 0 {
		if unit = text.TimeUnit(name[len(name)-1]); name[0] == "hour" {
			unit, c.scale = time.Hour, Daily
		}
	}
	// Spreadsheets count days from 1900.
	if unit == 0 && first > 30_000 && first < 60_000 {
		c.parse = func(cell string) (time.Duration, error) {
			return 0, fmt.Errorf("%s may be seconds or a spreadsheet's date; save dates as 2024-01-31 15:04, or end the column's name in a unit, as in time_s", text.Quote(cell))
		}
		return c
	}
	if unit == 0 {
		for unit = time.Second; unit > time.Nanosecond && first*unit.Seconds() >= 1000*leastUnixTime; {
			unit /= 1000
		}
		if first < leastUnixTime {
			t.notef("the times in column %d of %s are taken to be seconds; for another unit, end the column's name in one, as in time_min", column+1, t.name)
		}
	}
	if first*unit.Seconds() >= leastUnixTime {
		c.scale = Dated
		t.notef("the times in column %d of %s are taken to be Unix times, and their time of day is that of UTC", column+1, t.name)
	}
	c.parse = func(cell string) (time.Duration, error) {
		number, err := t.Mark.Parse(cell)
		if err == nil && math.Abs(number*float64(unit)) > float64(longestTime) {
			err = fmt.Errorf("%s is too large for a time", text.Quote(cell))
		}
		return time.Duration(math.Round(number*float64(unit)/1e3)) * time.Microsecond, err
	}
	return c
}

// time reads one cell.
func (t *timetable) time(c timeColumn, row, column int) (time.Duration, error) {
	at, err := c.parse(t.rows[row][column])
	if err != nil {
		return 0, t.errorAt(row, "%w", err)
	}
	if at.Abs() > longestTime {
		return 0, t.errorAt(row, "%s is too large for a time", text.Quote(t.rows[row][column]))
	}
	return at, nil
}

// TimeOfDay gives what a clock showed, in the log's own zone, at the start of the
// replay. That counts from the start of 1970. A log whose times are bare offsets has none.
func (t *Trace) TimeOfDay() (at time.Duration, known bool) {
	if t == nil || t.excerpt == nil {
		return 0, false
	}
	return t.excerpt.local, t.excerpt.hasClock
}

// local is the time at which [Trace.TimeOfDay] has a replay start.
func (k *clock) local(start int64) (at time.Duration, known bool) {
	known = (k.unit == 0 || start >= leastUnixTime*second) && start >= -day && start < longestTime.Microseconds()
	return time.Duration(start)*time.Microsecond + k.zone, known
}
