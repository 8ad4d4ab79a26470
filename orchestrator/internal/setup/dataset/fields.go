package dataset

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// cacheColumns name the fields of a cache trace.
var cacheColumns = []string{"time", "key", "bytes"}

// fieldRows splits lines at spaces, or at the "::" of MovieLens and its like.
type fieldRows struct {
	*text.Lines
	src     *source
	between string
	// skip counts the lines that stand above the first row, less blank ones.
	skip int
}

const (
	spaces = "spaces"
	colons = `"::"`
)

func splitFields(line, between string) []string {
	if between == spaces {
		return strings.Fields(line)
	}
	fields := strings.Split(line, "::")
	for i, field := range fields {
		fields[i] = strings.TrimSpace(field)
	}
	return fields
}

func (r *fieldRows) Line() int { return r.Number() }

func (r *fieldRows) Next() ([]string, error) {
	for r.Lines.Next() {
		line := r.Text()
		if strings.TrimSpace(line) == "" {
			continue
		}
		if r.skip > 0 {
			r.skip--
			continue
		}
		row, width := splitFields(line, r.between), len(r.src.header)
		if len(row) != width && isComment(line) || slices.Equal(row, r.src.header) && !isDigits(row[0]) {
			continue
		}
		if len(row) != width {
			return nil, r.Errorf("the line has %s between %s, but the first has %d", text.Count(len(row), "field"), r.between, width)
		}
		return row, nil
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return nil, io.EOF
}

// A fieldSample is a file's first lines, split in one way.
type fieldSample struct {
	between string
	// header is nil if there is none, and above counts it and any title or comment.
	header []string
	above  int
	// rows are those of the usual width, and ragged counts the others.
	rows   [][]string
	ragged int
}

func sampleFields(head []string, between string) fieldSample {
	f := fieldSample{between: between}
	lines, widths, width := make([][]string, len(head)), map[int]int{}, 0
	for i, line := range head {
		if lines[i] = splitFields(line, between); isComment(line) {
			continue
		}
		if widths[len(lines[i])]++; widths[len(lines[i])] >= widths[width] {
			width = len(lines[i])
		}
	}
	// A title has no number to start it, so a row that is cut short is not one.
	for f.above < len(head) && (isComment(head[f.above]) || len(lines[f.above]) != width && !isNumber(strings.Fields(head[f.above])[0])) {
		f.above++
	}
	for i := f.above; i < len(head); i++ {
		if len(lines[i]) == width {
			f.rows = append(f.rows, lines[i])
		} else if !isComment(head[i]) {
			f.ragged++
		}
	}
	if f.above > 0 && isComment(head[f.above-1]) {
		if names := splitFields(strings.TrimLeft(head[f.above-1], "# \t"), between); len(names) == width && !slices.ContainsFunc(names, isNumber) {
			f.header = names
		}
	}
	if len(f.rows) > 1 && len(lines[f.above]) == width && !slices.ContainsFunc(f.rows[0], isNumber) && slices.ContainsFunc(f.rows[1], isNumber) {
		f.header, f.rows, f.above = f.rows[0], f.rows[1:], f.above+1
	}
	return f
}

// regular says whether nearly all lines have the same fields, and several.
func (f fieldSample) regular() bool {
	return len(f.rows) > 0 && len(f.rows[0]) > 1 && f.ragged*4 <= len(f.rows) && f.above <= max(3, len(f.rows))
}

func (f fieldSample) all(column int, is func(string) bool) bool {
	return !slices.ContainsFunc(f.rows, func(row []string) bool { return !is(row[column]) })
}

// hasColons tells fields between "::" from IPv6 addresses and names in C++.
func (f fieldSample) hasColons() bool {
	if !f.regular() || !f.all(0, func(id string) bool { return id != "" && !strings.ContainsAny(id, " \t,;|:") }) {
		return false
	}
	first, _, _ := strings.Cut(strings.NewReplacer(",", " ", ";", " ", "\t", " ").Replace(strings.Join(f.rows[0], "::")), " ")
	return !isAddress(first) && (f.all(0, isDigits) || len(f.rows[0]) > 2 && slices.ContainsFunc(f.rows[0], isNumber))
}

// hasRecords tells lines of fields between spaces from queries of several words.
func (f fieldSample) hasRecords() bool {
	if !f.regular() || len(f.rows) < 2 {
		return false
	}
	numeric := 0
	for column := range f.rows[0] {
		if f.all(column, isNumber) {
			numeric++
		}
	}
	return numeric >= 2 || f.all(0, isNumber) || f.all(0, isTime) || f.header != nil && numeric > 0
}

func isTime(cell string) bool {
	_, err := text.ParseTime(cell, "")
	return err == nil
}

// isCacheTrace says whether the rows are "time id size". The time must not fall,
// and an id must mostly keep its size, which rules out "time size id" and
// "user item rating".
func (f fieldSample) isCacheTrace() bool {
	if f.between != spaces || f.header != nil || len(f.rows[0]) != 3 || !f.all(0, isNumber) || !f.all(2, isDigits) {
		return false
	}
	sizeOf, sizes := map[string]string{}, map[string]bool{}
	kept, changed, back, last := 0, 0, 0, 0.0
	for _, row := range f.rows {
		at, _ := strconv.ParseFloat(row[0], 64)
		if at < last {
			back++
		}
		if size, seen := sizeOf[row[1]]; seen && size == row[2] {
			kept++
		} else if seen {
			changed++
		}
		last, sizeOf[row[1]], sizes[row[2]] = at, row[2], true
	}
	return back*10 <= len(f.rows) && changed <= kept && len(sizes) <= len(sizeOf)+changed/2
}

func (s *source) openFields(in io.Reader, head []string, f fieldSample) {
	s.rows = &fieldRows{Lines: text.NewLines(in, s.name), src: s, between: f.between, skip: f.above}
	s.format, s.header = "fields between "+f.between, f.header
	titles := head[:f.above]
	if f.header != nil {
		titles = titles[:f.above-1]
	}
	s.noteTitles(titles, f.header != nil)
	switch {
	case f.header != nil:
	case f.isCacheTrace():
		s.format, s.header, s.standard = `a cache trace of "time id size"`, cacheColumns, true
		s.notef(`read as %s, so the key is field 2; for another reading, set %s`, s.format, s.columnOption())
	default:
		s.header = numbered(len(f.rows[0]))
		// MovieLens lists its films as id::title::genres.
		if f.between == colons && f.all(0, isDigits) && f.all(1, func(title string) bool { return !isNumber(title) }) && len(s.header) <= 3 {
			s.titleColumn = 1
		}
	}
}
