package dataset

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// headLines gives the whole lines of a file's head that are not blank.
func headLines(head []byte) []string {
	lines := strings.Split(string(head), "\n")
	if len(head) == headSize && len(lines) > 1 {
		lines = lines[:len(lines)-1]
	}
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" })
}

// openText tells the formats of plain text apart, the most distinctive first.
func (s *source) openText(in io.Reader, head []string, want request) error {
	if format := findLogFormat(head); format != nil && (format.w3c != nil || !namesAColumn(head[0], want)) {
		s.openLog(in, format, want)
		return nil
	}
	if f := sampleFields(head, colons); f.hasColons() {
		s.openFields(in, head, f)
		return nil
	}
	if fields := trecFields(head); fields > 0 && (len(want.columns) == 0 || among(want.columns[0], []string{"query"})) {
		s.notef("read as TREC topics, leaving out the numbers before each query")
		s.rows, s.format, s.header = &lineRows{Lines: text.NewLines(in, s.name), colons: fields}, "TREC topics", []string{"query"}
		return nil
	}
	names := slices.DeleteFunc(slices.Clone(want.columns), func(name string) bool { return columnNumber(name) > 0 })
	if len(want.columns) == 0 {
		// Further down, such a word is a key like any other.
		for _, line := range head[:min(len(head), 3)] {
			if word := text.Unquote(line); len(names) == 0 && among(word, want.usual) {
				names = []string{word}
				s.notef("the line %s is taken as a header", text.Quote(word))
			}
		}
	}
	if f, ok := spacedFields(head, names, want); ok {
		s.openFields(in, head, f)
		return nil
	}
	return s.openTable(in, head, names, want)
}

// namesAColumn says whether a line is a table's header, although the cells below
// it may quote an access log.
func namesAColumn(line string, want request) bool {
	cells := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune("\t,;|", r) })
	return len(cells) > 1 && slices.ContainsFunc(cells, func(cell string) bool {
		cell = text.Unquote(cell)
		return !isDigits(cell) && (among(cell, want.columns) || among(cell, want.usual))
	})
}

// spacedFields says whether lines with no other delimiter are fields between
// spaces: they are if the user counts on a second field, or if they hold records.
func spacedFields(head, names []string, want request) (fieldSample, bool) {
	table, err := text.NewTable(strings.NewReader(strings.Join(head, "\n")), "", names...)
	if err != nil || table.Delimiter == '\t' || len(names) > 0 && table.Find(names...) >= 0 {
		return fieldSample{}, false
	}
	f := sampleFields(head, spaces)
	if table.Delimiter != 0 {
		// A user agent's semicolon does not make a table of a long record.
		plain := func(field string) bool { return strings.IndexByte(field, table.Delimiter) < 0 }
		return f, f.hasRecords() && len(f.rows[0]) >= len(table.Header)+5 && f.all(0, plain) && f.all(1, plain) && f.all(len(f.rows[0])-1, isNumber)
	}
	counted := slices.ContainsFunc(want.columns, func(name string) bool { return columnNumber(name) > 1 })
	return f, f.hasRecords() || counted && len(f.rows) > 0
}

var tableFormats = map[byte]string{
	0: "one value a line", ' ': "fields between spaces", '\t': "a table with tabs", ',': "a table with commas", ';': "a table with semicolons", '|': "a table with bars",
}

func (s *source) openTable(in io.Reader, head, names []string, want request) error {
	table, err := text.NewTable(in, s.name, names...)
	if err != nil {
		return err
	}
	s.rows, s.format, s.header, s.headerLine, s.mark = table, tableFormats[table.Delimiter], table.Header, table.Line(), table.Mark
	headed := len(names) > 0 || table.Delimiter != 0 && hasHeader(table, head, want)
	if s.noteTitles(table.Title, headed); !headed {
		table.NoHeader()
		s.header = numbered(len(table.Header))
		if table.Delimiter != 0 {
			s.notef("line %d is taken as data, not as a header", table.Line())
		}
		return nil
	}
	if len(names) == 0 && len(want.columns) > 0 {
		s.notef("line %d is taken as a header", table.Line())
	}
	// A name that holds the delimiter shifts those after it onto the wrong cells.
	if last := len(s.header) - 1; len(names) > 0 && table.Widest > 0 && table.Widest <= last && s.header[last] != "" {
		if isComment(s.header[0]) {
			return table.Errorf("the comment names %d columns, but the rows have %d; set %s to a number from 1", last+1, table.Widest, s.columnOption())
		}
		s.notef(warning+"the header has %d names, but the first rows have at most %d cells; check that each name stands above its values", last+1, table.Widest)
	}
	return nil
}

// hasHeader says whether a table's first row names its columns. It does if it
// has a usual name, or a word above a number; it does not if it has a number.
func hasHeader(table *text.Table, head []string, want request) bool {
	if table.Find(want.usual...) >= 0 {
		return true
	}
	if again, err := text.NewTable(strings.NewReader(strings.Join(head, "\n")), ""); err == nil {
		row, _ := again.Next()
		for i, cell := range row[:min(len(row), len(table.Header))] {
			if isNumber(cell) && !isNumber(table.Header[i]) && !text.Missing(table.Header[i]) {
				return true
			}
		}
	}
	return len(want.columns) == 0 && !slices.ContainsFunc(table.Header, isNumber)
}

func isNumber(cell string) bool {
	_, err := text.Mark('.').Parse(cell)
	return err == nil
}

// trecFields gives 1 for "id:query" lines, 2 for "id:priority:query", or else 0.
// Topics have rising ids, which keys such as "7:photo" seldom do.
func trecFields(lines []string) int {
	fields, last, worded := 2, -1, false
	for _, line := range lines {
		id, rest, ok := strings.Cut(strings.TrimSpace(line), ":")
		n, err := strconv.Atoi(id)
		if !ok || err != nil || n <= last {
			return 0
		}
		if len(rest) < 2 || rest[0] < '0' || rest[0] > '9' || rest[1] != ':' {
			fields = 1
		}
		last, worded = n, worded || strings.Trim(rest, "0123456789:") != ""
	}
	if !worded {
		return 0
	}
	return fields
}

// lineRows makes each line a row of one cell, less some fields that end in colons.
type lineRows struct {
	*text.Lines
	colons int
	row    [1]string
}

func (r *lineRows) Next() ([]string, error) {
	for r.Lines.Next() {
		line := strings.TrimSpace(r.Text())
		if line == "" {
			continue
		}
		fields := strings.SplitN(line, ":", r.colons+1)
		if len(fields) <= r.colons {
			return nil, r.Errorf("expected id:query, as on the lines before; to take lines as they are, set the column to %s", wholeLine)
		}
		r.row[0] = fields[r.colons]
		return r.row[:], nil
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return nil, io.EOF
}

func (r *lineRows) Line() int { return r.Number() }
