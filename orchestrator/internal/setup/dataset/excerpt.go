package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
)

// An excerpt is the part of a timed log that a run plays, in order of time.
type excerpt struct {
	rows *io.SectionReader
	// start is the time at which the replay starts.
	start int64
	// local is that on the clock of the log's zone, if it hasClock.
	local    time.Duration
	hasClock bool
	goesOn   bool
	notes    []string
}

// A window is the stretch of a log's time to play, in microseconds.
type window struct {
	// If relative is set, from counts from the log's earliest time.
	from, length int64
	relative     bool
}

// bounds gives the window in a log with that earliest time. As more of the log
// is read, its end can only move earlier.
func (w window) bounds(earliest int64) (from, to int64) {
	if from = w.from; w.relative {
		from += earliest
	}
	return from, from + w.length
}

// findWindow reads workload.trace.start: a length of time, or a time.
func findWindow(s *scanner, seconds float64) (window, error) {
	w := window{length: int64(min(math.Ceil(seconds*1e6), maxMicros)), relative: true}
	start := strings.TrimSpace(s.c.Start)
	if start == "" {
		return w, nil
	}
	after, err := text.ParseDuration(strings.TrimPrefix(start, "+"))
	if err == nil && after >= 0 && !strings.Contains(start, ":") && (!isNumber(start) || s.clock.unit == 0) {
		w.from = after.Microseconds()
		return w, nil
	}
	if w.from, err = s.clock.parseStart(start); err != nil {
		return w, fmt.Errorf("workload.trace.start: %w, or as a length of time after the log's first entry, such as 2h", err)
	}
	w.relative = false
	return w, nil
}

// newExcerpt reads all of a log, since its earliest row may be its last, and
// sorts the rows that may fall within the given seconds from the start.
func newExcerpt(ctx context.Context, s *scanner, seconds float64, memory int) (*excerpt, error) {
	w, err := findWindow(s, seconds)
	if err != nil {
		return nil, err
	}
	sorter := &sorter{memory: memory}
	defer sorter.close()
	whole, err := gather(ctx, s, w, sorter)
	if err != nil {
		return nil, err
	}
	k := s.clock
	from, to := w.bounds(k.earliest)
	rows, count, err := sorter.finish(ctx, from, to)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", s.src.name, err)
	case count == 0:
		return nil, fmt.Errorf("workload.trace.start: the run would start at %s and meet no query; %s runs from %s to %s",
			k.format(from), s.src.name, k.format(k.earliest), k.format(k.latest))
	case min(to, k.latest)-from > math.MaxInt64/1000:
		return nil, fmt.Errorf("%s: the times run for centuries, from %s to %s; check the time column", s.src.name, k.format(from), k.format(k.latest))
	}
	notes := s.ownNotes()
	switch {
	case !whole:
		notes = append(notes, fmt.Sprintf("the run plays the %d queries from %s until %s", count, k.format(from), k.format(to)))
	case count < k.rows:
		notes = append(notes, fmt.Sprintf("the run plays %d of the %d queries, from %s until %s", count, k.rows, k.format(from), k.format(min(to, k.latest))))
	}
	local, hasClock := k.local(from)
	return &excerpt{rows: rows, start: from, local: local, hasClock: hasClock, goesOn: k.latest >= to, notes: slices.Clip(s.src.allNotes(notes...))}, nil
}

// gather hands the sorter each row that may be in the window. It says whether it
// read the whole log, as it need not if the format is always in order.
func gather(ctx context.Context, s *scanner, w window, sorter *sorter) (whole bool, err error) {
	for n, found := 0, false; ; n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return false, ctx.Err()
		}
		r, err := s.next()
		if errors.Is(err, io.EOF) {
			return true, nil
		} else if err != nil {
			return false, err
		}
		from, to := w.bounds(s.clock.earliest)
		inOrder := s.src.ordered && s.clock.unsorted.count == 0
		if r.at >= to && inOrder && found {
			return false, nil
		}
		if r.at >= to || r.at < from && !w.relative {
			continue
		}
		if err := sorter.add(r, to); err != nil {
			return false, fmt.Errorf("%s: %w", s.src.name, err)
		}
		found = found || r.at >= from
	}
}

// An excerptPass reads an excerpt from its start.
type excerptPass struct {
	*excerpt
	reader *runReader
}

func (e *excerpt) open() Entries { return excerptPass{e, newRunReader(e.rows)} }

func (p excerptPass) Next() (Entry, error) {
	if err := p.reader.next(); err != nil {
		return Entry{}, err
	}
	e := decodeEntry(p.reader.body)
	e.At = time.Duration(p.reader.at-p.start) * time.Microsecond
	return e, nil
}

func (p excerptPass) Notes() []string { return p.notes }
func (p excerptPass) Close() error    { return nil }
