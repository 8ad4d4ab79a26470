// Package dataset reads users' query logs and item tables.
//
// A [source] gives the rows of a file in any format, under one header. A [scanner]
// reads a log's keys, times, users and sizes from that. A [Trace] streams them,
// or with a time column plays an [excerpt] that a [sorter] put in order. [Items]
// holds a table's chosen columns.
package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	// headSize is how much of a file decides its format.
	headSize = 64 << 10
	// wholeLine, as a column, takes each line as it stands.
	wholeLine = "whole-line"
	// warning starts a note that says a figure may mislead.
	warning = "warning: "
	// previewRows is how many rows "peerbed inspect" shows.
	previewRows = 5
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
	format     string
	header     []string
	headerLine int
	mark       text.Mark
	notes      []string
	// first holds the first rows.
	first [][]string

	// standard is set if the format names the columns, among them "key".
	standard bool
	// exactKeys is set if letter case tells keys apart, as it does URLs.
	exactKeys bool
	// ordered is set if the format has its rows in order of time, in seconds.
	ordered bool
	// titleColumn, unless 0, is where the format puts an item's title.
	titleColumn int
}

// A request says which columns are wanted of a file.
type request struct {
	key string
	// columns are names, or numbers from 1. It may be empty.
	columns []string
	// usual are names that mark a row as a header.
	usual []string
	// allRequests keeps those requests of an access log that no cache could answer.
	allRequests bool
}

func newSource(file *text.File, name string, want request) (*source, error) {
	s := &source{file: file, name: name, key: want.key, headerLine: 1}
	in := bufio.NewReaderSize(file, headSize)
	head, err := in.Peek(headSize)
	head = slices.Clone(head)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
	case file.Binary():
		s.openOracle(in)
		return s, nil
	case len(want.columns) == 1 && want.columns[0] == wholeLine:
		s.format = "whole lines"
		s.rows, s.header, err = &lineRows{Lines: text.NewLines(in, name)}, []string{wholeLine}, nil
	case isJSON(head):
		err = s.openJSON(in, head)
	default:
		err = s.openText(in, headLines(head), want)
	}
	return s, err
}

// Next gives the next row.
func (s *source) Next() ([]string, error) {
	row, err := s.rows.Next()
	if err == nil && len(s.first) < previewRows {
		s.first = append(s.first, slices.Clone(row))
	}
	return row, err
}

// columnOption is the experiment's key that chooses a column of this file.
func (s *source) columnOption() string {
	if s.key == traceKey {
		return s.key + ".column"
	}
	return s.key + ".columns"
}

func (s *source) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", s.name, line, fmt.Errorf(format, args...))
}

func (s *source) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.notes, note) {
		s.notes = append(s.notes, note)
	}
}

// noteTitles tells of the lines above a table that are not read, but for comments.
// With no header below them, they may well be rows that are short or damaged.
func (s *source) noteTitles(lines []string, headed bool) {
	lines = slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return isComment(line) || strings.HasPrefix(line, "sep=") })
	if len(lines) == 0 {
		return
	}
	note := fmt.Sprintf("skipped %s above the table as a title, starting with %s", text.Count(len(lines), "line"), text.Quote(strings.TrimSpace(lines[0])))
	if !headed {
		note = warning + note
	}
	s.notef("%s", note)
}

// rowNotes says which lines the format's reader has left out.
func (s *source) rowNotes() []string {
	if log, ok := s.rows.(*logRows); ok {
		return log.notes()
	}
	return nil
}

// allNotes puts the file's name before its own notes and the others.
func (s *source) allNotes(others ...string) []string {
	notes := slices.Concat(s.notes, s.rowNotes(), others)
	if s.file.Guessed() {
		notes = append(notes, "bytes that are not UTF-8 were read as Windows-1252; for another encoding, set "+s.key+".encoding")
	}
	for i, note := range notes {
		if rest, warns := strings.CutPrefix(note, warning); warns {
			notes[i] = warning + s.name + ": " + rest
		} else {
			notes[i] = s.name + ": " + note
		}
	}
	return notes
}

// otherNames are what the formats' own manuals call the standard columns.
var otherNames = map[string]string{"id": "key", "objid": "key", "url": "key", "size": "bytes"}

// column finds a column by its name, or else by its number.
func (s *source) column(name string) (int, error) {
	if other, ok := otherNames[text.Fold(name)]; ok && s.standard && slices.Contains(s.header, other) {
		name = other
	}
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
func (s *source) usualColumn(usual []string) (int, error) {
	if len(s.header) == 1 {
		return 0, nil
	}
	if s.standard {
		return slices.Index(s.header, "key"), nil
	}
	if s.titleColumn > 0 && s.key != traceKey {
		usual = s.header[s.titleColumn:]
	}
	// Beside a size, as in "time,id,size", an id is an object's and not a row's.
	if s.key == traceKey && len(s.header) <= 3 && slices.ContainsFunc(s.header, func(name string) bool { return among(name, []string{"size", "bytes"}) }) {
		usual = append(slices.Clip(usual), "id")
	}
	for _, name := range usual {
		if i, err := text.Column(s.header, name); err == nil {
			s.notef("using column %s; to use another, set %s", text.Quote(s.header[i]), s.columnOption())
			return i, nil
		}
	}
	return 0, s.errorAt(s.headerLine, "the file has %d columns (%s); set %s to a name, a number from 1, or %s",
		len(s.header), text.List(s.header), s.columnOption(), wholeLine)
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

// words splits a name such as "user_id", "userId" or "Time (ms)", in lower case.
func words(name string) []string {
	name = wordStart().ReplaceAllString(name, "$1 $2")
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) })
}

var wordStart = text.Pattern(`(\p{Ll})(\p{Lu})`)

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
