package dataset

import (
	"context"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// An Entry is one query of a log.
type Entry struct {
	// Key is as [Key] gives it, unless the log's keys keep their case.
	Key string
	// At is the time since the start of the replay. It never falls, and is zero
	// if there is no time column.
	At   time.Duration
	User string
	// Size is in bytes. It is zero if the log gives none.
	Size int64
}

// Entries is one pass over a [Trace].
type Entries interface {
	// Next gives the next entry, or io.EOF.
	Next() (Entry, error)
	// Notes says what was assumed, and what was skipped so far.
	Notes() []string
	Close() error
}

// A Trace is a query log, ready to be played any number of times at once.
type Trace struct {
	c experiment.Trace
	// span and file tell whether a later run can share the excerpt.
	span float64
	file os.FileInfo
	// excerpt is nil for a log with no time column, which is streamed.
	excerpt *excerpt
}

// recent holds the last few timed logs, since the runs of a sweep mostly play
// the same one and sorting it may take minutes. The garbage collector closes the
// scratch file of one that is dropped.
var recent struct {
	sync.Mutex
	traces []*Trace
}

// LoadTrace prepares a log for a run whose warm-up and measurement together take
// length. With a time column it reads the log, and sorts the part that is played.
func LoadTrace(ctx context.Context, c experiment.Trace, length time.Duration) (*Trace, error) {
	const kept = 4
	t := &Trace{c: c, span: length.Seconds() * c.Speed}
	if c.TimeColumn == "" {
		return t, nil
	}
	recent.Lock()
	defer recent.Unlock()
	t.file, _ = os.Stat(c.File) // opening it will say what is wrong
	if i := slices.IndexFunc(recent.traces, t.sameAs); i >= 0 {
		return recent.traces[i], nil
	}
	s, err := openScanner(c)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	if t.excerpt, err = newExcerpt(ctx, s, t.span, sortMemory); err != nil {
		return nil, err
	}
	recent.traces = append([]*Trace{t}, recent.traces[:min(len(recent.traces), kept-1)]...)
	return t, nil
}

func (t *Trace) sameAs(u *Trace) bool {
	return t.c == u.c && t.span == u.span && os.SameFile(t.file, u.file) && t.file.Size() == u.file.Size() && t.file.ModTime().Equal(u.file.ModTime())
}

// Open starts a pass. The caller closes it.
func (t *Trace) Open() (Entries, error) {
	if t.excerpt != nil {
		return t.excerpt.open(), nil
	}
	s, err := openScanner(t.c)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// GoesOn says whether a timed log has entries after those that are played.
func (t *Trace) GoesOn() bool { return t.excerpt != nil && t.excerpt.goesOn }
