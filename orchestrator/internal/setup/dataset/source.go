// Package dataset reads users' query logs and item tables.
//
// A [source] gives the rows of a file in any format, under one header. A [Trace]
// streams keys from that, and [Items] holds its chosen columns.
package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	// headSize is how much of a file decides its format.
	headSize = 64 << 10
	// wholeLine, as a column, takes each line as it stands.
	wholeLine = "whole-line"
)

// rows is a format's reader.
type rows interface {
	// Next gives the cells of a row, which are good until the next call, or io.EOF.
	Next() ([]string, error)
	// Line is where that row is.
	Line() int
}

// A source is an open file of rows.
type source struct {
	rows
	file *text.File
	name string
	// key is the experiment's key for this file, for messages.
	key        string
	header     []string
	headerLine int
	mark       text.Mark
	notes      []string
}

// A request says which columns are wanted of a file.
type request struct {
	key string
	// columns are names, or numbers from 1. It may be empty.
	columns []string
	// usual are names that mark a row as a header.
	usual []string
}

func newSource(file *text.File, name string, want request) (*source, error) {
	s := &source{file: file, name: name, key: want.key}
	in := bufio.NewReaderSize(file, headSize)
	head, err := in.Peek(headSize)
	head = slices.Clone(head)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
	case len(want.columns) == 1 && want.columns[0] == wholeLine:
		s.rows, s.header, err = &lineRows{Lines: text.NewLines(in, name)}, []string{wholeLine}, nil
	case isJSON(head):
		err = s.openJSON(in, head)
	default:
		err = s.openText(in, headLines(head), want)
	}
	return s, err
}

func (s *source) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", s.name, line, fmt.Errorf(format, args...))
}

func (s *source) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.notes, note) {
		s.notes = append(s.notes, note)
	}
}

// allNotes puts the file's name before its own notes and the others.
func (s *source) allNotes(others ...string) []string {
	notes := slices.Concat(s.notes, others)
	if s.file.Guessed() {
		notes = append(notes, "bytes that are not UTF-8 were read as Windows-1252; for another encoding, set "+s.key+".encoding")
	}
	for i, note := range notes {
		notes[i] = s.name + ": " + note
	}
	return notes
}

// column finds a column by its name, or else by its number.
func (s *source) column(name string) (int, error) {
	i, err := text.Column(s.header, name)
	if n := columnNumber(name); err != nil && n > 0 && n <= len(s.header) {
		return n - 1, nil
	} else if err != nil {
		return 0, s.errorAt(s.headerLine, "%w", err)
	}
	return i, nil
}

func columnNumber(name string) int {
	if n, err := strconv.Atoi(name); err == nil && n > 0 && n <= text.MaxColumns {
		return n
	}
	return 0
}

// usualColumn picks a column for a user who named none.
func (s *source) usualColumn(usual []string, option string) (int, error) {
	if len(s.header) == 1 {
		return 0, nil
	}
	for _, name := range usual {
		if i, err := text.Column(s.header, name); err == nil {
			s.notef("using column %s; to use another, set %s.%s", text.Quote(s.header[i]), s.key, option)
			return i, nil
		}
	}
	return 0, s.errorAt(s.headerLine, "the file has %d columns (%s); set %s.%s to a name, a number from 1, or %s",
		len(s.header), text.List(s.header), s.key, option, wholeLine)
}

func numbered(width int) []string {
	names := make([]string, width)
	for i := range names {
		names[i] = strconv.Itoa(i + 1)
	}
	return names
}

func among(word string, names []string) bool {
	word = text.Fold(word)
	return slices.ContainsFunc(names, func(name string) bool { return text.Fold(name) == word })
}

// A tally counts rows that share a fault.
type tally struct{ count, first int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.first = line
	}
}

// note appends, say, "skipped 3 rows with no key (first at line 7)".
func (t tally) note(notes []string, format string) []string {
	if t.count == 0 {
		return notes
	}
	return append(notes, fmt.Sprintf("%s (first at line %d)", strings.Replace(format, "ROWS", text.Count(t.count, "row"), 1), t.first))
}
