package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

const (
	maxKey = 4096
	// checkedRows are read when a log is opened, so that most faults show before
	// a peer starts.
	checkedRows = 1000
)

// keyColumns are the usual names of a log's key, likeliest first.
var keyColumns = []string{"query", "key", "search_term", "search_query", "keyword", "url", "uri", "obj_id", "object_id", "queries", "keys"}

// An Entry is one query of a log.
type Entry struct {
	// Key is in lower case and Unicode form NFKC, with single spaces.
	Key string
	// At is the time since the first entry. It never falls, and is zero if there
	// is no time column.
	At   time.Duration
	User string
}

// A Trace streams a query log.
type Trace struct {
	src *source
	// Columns; time and user are -1 if they are not used.
	key, time, user int
	ahead           []row
	// pace puts timed rows in order. It is nil if there is no time column.
	pace                  *pace
	blank, long, timeless tally
}

// A row is an entry whose time is not yet read.
type row struct {
	key, time, user string
	line            int
}

// OpenTrace opens a log and checks its start.
func OpenTrace(c experiment.Trace) (*Trace, error) {
	file, err := text.Open(c.File, text.Options{Encoding: c.Encoding})
	if err != nil {
		return nil, err
	}
	t, err := newTrace(file, c)
	if err != nil {
		file.Close()
		return nil, err
	}
	return t, nil
}

func newTrace(file *text.File, c experiment.Trace) (*Trace, error) {
	columns := slices.DeleteFunc([]string{c.Column, c.TimeColumn, c.UserColumn}, func(name string) bool { return name == "" })
	src, err := newSource(file, c.File, request{key: "workload.trace", columns: columns, usual: keyColumns})
	if err != nil {
		return nil, err
	}
	t := &Trace{src: src}
	if err := t.findColumns(c); err != nil {
		return nil, err
	}
	rows := checkedRows
	if t.time >= 0 {
		rows = sortedRows
	}
	for size := 0; len(t.ahead) < rows && size < sortedBytes && err == nil; {
		var r row
		if r, err = t.read(); err == nil {
			t.ahead, size = append(t.ahead, r), size+len(r.key)+len(r.time)+len(r.user)
		}
	}
	switch whole := errors.Is(err, io.EOF); {
	case err != nil && !whole:
		return nil, err
	case len(t.ahead) == 0:
		return nil, errors.New(strings.Join(append([]string{c.File + ": the file holds no query"}, t.skipped()...), "; "))
	case t.time >= 0:
		t.pace, err = newPace(src, c, t.ahead, whole)
		t.ahead = nil
		return t, err
	}
	return t, nil
}

func (t *Trace) findColumns(c experiment.Trace) (err error) {
	t.time, t.user = -1, -1
	if c.Column == "" {
		t.key, err = t.src.usualColumn(keyColumns, "column")
	} else {
		t.key, err = t.src.column(c.Column)
	}
	if err == nil && c.TimeColumn != "" {
		t.time, err = t.src.column(c.TimeColumn)
	}
	if err == nil && c.UserColumn != "" {
		t.user, err = t.src.column(c.UserColumn)
	}
	return err
}

func (t *Trace) read() (row, error) {
	for {
		cells, err := t.src.Next()
		if err != nil {
			return row{}, err
		}
		r := row{line: t.src.Line()}
		// Cells are copied, so that keeping one does not keep its whole line.
		if t.time >= 0 {
			r.time = strings.Clone(cells[t.time])
		}
		if t.user >= 0 && !text.Missing(cells[t.user]) {
			r.user = strings.Clone(cells[t.user])
		}
		if len(cells[t.key]) > maxKey {
			t.long.add(r.line)
		} else if r.key = strings.Clone(Key(cells[t.key])); r.key == "" {
			t.blank.add(r.line)
		} else if t.time >= 0 && text.Missing(r.time) {
			t.timeless.add(r.line)
		} else {
			return r, nil
		}
	}
}

// Next gives the next entry, or io.EOF.
func (t *Trace) Next() (Entry, error) {
	if t.pace != nil {
		return t.pace.next(t.read)
	}
	if len(t.ahead) > 0 {
		r := t.ahead[0]
		t.ahead = t.ahead[1:]
		return Entry{Key: r.key, User: r.user}, nil
	}
	r, err := t.read()
	return Entry{Key: r.key, User: r.user}, err
}

// Notes says what was assumed, and what was skipped so far.
func (t *Trace) Notes() []string { return t.src.allNotes(t.skipped()...) }

func (t *Trace) skipped() []string {
	notes := t.blank.note(nil, "skipped ROWS with no key")
	notes = t.long.note(notes, fmt.Sprintf("skipped ROWS with a key of over %d bytes", maxKey))
	notes = t.timeless.note(notes, "skipped ROWS with no time")
	if t.pace != nil {
		notes = t.pace.unsorted.note(notes, "found ROWS out of time order, and sorted them")
		notes = t.pace.late.note(notes, "found ROWS too far out of time order to sort, and played them late")
	}
	return notes
}

// Close closes the file.
func (t *Trace) Close() error { return t.src.file.Close() }
