package dataset

import (
	"container/heap"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// A timed log is sorted within a window of this many rows and bytes.
const (
	sortedRows  = 100_000
	sortedBytes = 32 << 20
)

// A pace gives a log's rows in order of time, holding only a window of them.
type pace struct {
	clock  *clock
	window queue
	ended  bool
	read   int64
	// newest is the latest time read, and given the latest handed on.
	start, newest, given time.Time
	unsorted, late       tally
}

type timed struct {
	key, user string
	at        time.Time
	index     int64
	line      int
}

// newPace starts from the first window, which may be the whole log.
func newPace(src *source, c experiment.Trace, first []row, whole bool) (*pace, error) {
	clock, err := newClock(src, c, first)
	if err != nil {
		return nil, err
	}
	p := &pace{clock: clock, ended: whole, window: make(queue, len(first))}
	for i, r := range first {
		if p.window[i], err = p.time(r); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(p.window, compare) // a sorted slice is a heap
	days := true
	for i, t := range p.window {
		// A log in order of user, or newest first, would go wrong past the window.
		if !whole && t.index-int64(i) > int64(len(first)/2) {
			return nil, src.errorAt(t.line, "the log is not in order of time, and is too long to sort here; sort it by %s, oldest first", c.TimeColumn)
		}
		days = days && t.at.Equal(t.at.Truncate(24*time.Hour))
	}
	if days && len(first) > 1 {
		src.notef("the times are whole days, so each day's queries arrive at one instant; without time_column they come at workload.rate")
	}
	p.start, p.given = p.window[0].at, p.window[0].at
	return p, nil
}

func (p *pace) time(r row) (timed, error) {
	at, err := p.clock.read(r)
	if p.read++; p.read > 1 && at.Before(p.newest) {
		p.unsorted.add(r.line)
	} else {
		p.newest = at
	}
	return timed{r.key, r.user, at, p.read, r.line}, err
}

func (p *pace) next(read func() (row, error)) (Entry, error) {
	if len(p.window) == 0 {
		return Entry{}, io.EOF
	}
	t := p.window[0]
	if err := p.replaceFirst(read); err != nil {
		return Entry{}, err
	}
	if t.at.Before(p.given) {
		p.late.add(t.line)
	} else {
		p.given = t.at
	}
	since := p.given.Sub(p.start)
	if since == math.MaxInt64 {
		return Entry{}, p.clock.src.errorAt(t.line, "this time is centuries after the first; check the time column")
	}
	return Entry{Key: t.key, At: since, User: t.user}, nil
}

func (p *pace) replaceFirst(read func() (row, error)) error {
	if !p.ended {
		r, err := read()
		if err == nil {
			p.window[0], err = p.time(r)
			heap.Fix(&p.window, 0)
		}
		if p.ended = errors.Is(err, io.EOF); !p.ended {
			return err
		}
	}
	heap.Pop(&p.window)
	return nil
}

// compare keeps rows of equal time in the file's order.
func compare(a, b timed) int {
	if c := a.at.Compare(b.at); c != 0 {
		return c
	}
	return int(a.index - b.index)
}

type queue []timed

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return compare(q[i], q[j]) < 0 }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(t any)        { *q = append(*q, t.(timed)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
