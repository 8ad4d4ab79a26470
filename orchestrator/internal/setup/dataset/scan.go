package dataset

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

const (
	traceKey = "workload.trace"
	maxKey   = 4096
)

// keyColumns are the usual names of a log's key, likeliest first.
var keyColumns = []string{"query", "key", "search_term", "search_query", "keyword", "url", "uri", "request_uri", "obj_id", "object_id", "object", "queries", "keys"}

// A scanner reads a log's rows in the file's order.
type scanner struct {
	src *source
	c   experiment.Trace
	// Columns; all but key are -1 if they are not used.
	key, time, user, size int
	exact                 bool // keys keep their case
	clock                 *clock
	sizes                 *sizes
	// ahead holds the rows that were read to set the clock.
	ahead                 []row
	keys                  keySurvey
	blank, long, timeless tally
}

// A row is a line of a log with its chosen cells read.
type row struct {
	key, user, time string
	// at is the time in microseconds from 1970, or from the log's own zero.
	at, size int64
	line     int
}

func openTraceFile(c experiment.Trace) (*text.File, error) {
	if info, err := os.Stat(c.File); err == nil && info.Mode()&os.ModeNamedPipe != 0 {
		return nil, fmt.Errorf("%s: this is a pipe, and a trace is read more than once; save it to a file", c.File)
	}
	return text.Open(c.File, text.Options{Encoding: c.Encoding, Sheet: c.Sheet, SheetOption: traceKey + ".sheet", Binary: isOracle})
}

func openScanner(c experiment.Trace) (*scanner, error) {
	file, err := openTraceFile(c)
	if err != nil {
		return nil, err
	}
	s, err := newScanner(file, c)
	if err != nil {
		file.Close()
		return nil, err
	}
	return s, nil
}

func traceSource(file *text.File, c experiment.Trace) (*source, error) {
	columns := slices.DeleteFunc([]string{c.Column, c.TimeColumn, c.UserColumn, c.SizeColumn}, func(name string) bool { return name == "" })
	return newSource(file, c.File, request{key: traceKey, columns: columns, usual: keyColumns, allRequests: c.Requests == "all"})
}

// newScanner finds the columns, and reads the first row.
func newScanner(file *text.File, c experiment.Trace) (*scanner, error) {
	src, err := traceSource(file, c)
	if err != nil {
		return nil, err
	}
	s := &scanner{src: src, c: c, exact: c.Case == "keep" || c.Case == "" && src.exactKeys}
	if err := s.findColumns(); err != nil {
		return nil, err
	}
	if s.size >= 0 {
		if s.sizes, err = newSizes(src, src.header[s.size], c.SizeUnit); err != nil {
			return nil, err
		}
	}
	if err := s.readAhead(); errors.Is(err, io.EOF) {
		skipped := strings.ReplaceAll(strings.Join(slices.Concat([]string{""}, src.rowNotes(), s.skipped()), "; "), warning, "")
		return nil, errors.New(c.File + ": the file holds no query" + skipped)
	} else if err != nil {
		return nil, err
	}
	if s.time >= 0 {
		return s, s.setClock()
	}
	return s, nil
}

func (s *scanner) findColumns() (err error) {
	if s.c.Column == "" {
		s.key, err = s.src.usualColumn(keyColumns)
	} else {
		s.key, err = s.src.column(s.c.Column)
	}
	find := func(name string) (column int) {
		if name == "" || err != nil {
			return -1
		}
		column, err = s.src.column(name)
		return column
	}
	s.time, s.user, s.size = find(s.c.TimeColumn), find(s.c.UserColumn), find(s.c.SizeColumn)
	return err
}

func (s *scanner) readAhead() error {
	r, err := s.read()
	if err == nil {
		// Cells are copied, so that keeping one does not keep its whole line.
		r.key, r.user, r.time = strings.Clone(r.key), strings.Clone(r.user), strings.Clone(r.time)
		s.ahead = append(s.ahead, r)
	}
	return err
}

// setClock reads on, if the dates are like 01/02/2024, until one shows their order.
func (s *scanner) setClock() (err error) {
	const mostRows, mostBytes = 100_000, 32 << 20
	if s.clock, err = newClock(s.src, s.c, s.src.header[s.time], s.ahead[0]); err != nil {
		return err
	}
	for size := 0; s.clock.needsOrder(s.ahead[len(s.ahead)-1]) && len(s.ahead) < mostRows && size < mostBytes; {
		if err := s.readAhead(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		r := s.ahead[len(s.ahead)-1]
		size += len(r.key) + len(r.user) + len(r.time)
	}
	return nil
}

// read gives the next row that has a key, with its time still as text.
func (s *scanner) read() (row, error) {
	for {
		cells, err := s.src.Next()
		if err != nil {
			return row{}, err
		}
		r := row{key: cells[s.key], line: s.src.Line()}
		if len(r.key) > maxKey {
			s.long.add(r.line)
			continue
		}
		if s.exact {
			r.key = tidy(r.key)
		} else {
			r.key = Key(r.key)
		}
		if r.key == "" {
			s.blank.add(r.line)
			continue
		}
		if s.time >= 0 {
			if r.time = cells[s.time]; text.Missing(r.time) {
				s.timeless.add(r.line)
				continue
			}
		}
		if s.user >= 0 && !text.Missing(cells[s.user]) {
			r.user = cells[s.user]
		}
		if s.size >= 0 {
			r.size, err = s.sizes.read(cells[s.size], r.line)
		}
		s.keys.add(cells[s.key], r.line)
		return r, err
	}
}

// next gives the next row, or io.EOF.
func (s *scanner) next() (r row, err error) {
	for {
		if len(s.ahead) > 0 {
			r, s.ahead = s.ahead[0], s.ahead[1:]
		} else if r, err = s.read(); err != nil {
			return r, err
		}
		if s.clock == nil {
			return r, nil
		}
		r.at, err = s.clock.read(r)
		// A server's log has the odd garbled line, which its owner cannot mend.
		if log, ok := s.src.rows.(*logRows); ok && err != nil && s.clock.rows > 0 {
			log.damaged.add(r.line)
			continue
		}
		return r, err
	}
}

// Next gives the next entry of a log with no time column.
func (s *scanner) Next() (Entry, error) {
	r, err := s.next()
	return Entry{Key: strings.Clone(r.key), User: strings.Clone(r.user), Size: r.size}, err
}

func (s *scanner) Notes() []string { return s.src.allNotes(s.ownNotes()...) }

func (s *scanner) ownNotes() []string {
	notes := append(s.skipped(), s.keys.repeatNote()...)
	if s.c.Case == "" {
		notes = append(notes, s.keys.caseNote(s.exact)...)
	}
	if s.sizes != nil {
		notes = append(notes, s.sizes.notes()...)
	}
	if s.clock != nil {
		notes = append(notes, s.clock.notes()...)
	}
	return notes
}

func (s *scanner) skipped() []string {
	notes := s.blank.note(nil, warning+"skipped ROWS with no key")
	notes = s.long.note(notes, fmt.Sprintf(warning+"skipped ROWS with a key of over %d bytes", maxKey))
	return s.timeless.note(notes, warning+"skipped ROWS with no time")
}

func (s *scanner) Close() error { return s.src.file.Close() }
