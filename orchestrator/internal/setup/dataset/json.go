package dataset

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

const (
	maxRecord = 1 << 20
	maxDepth  = 32
	// sampleRecords is how many records decide the columns.
	sampleRecords = 200
)

// isJSON tells JSON from a log whose lines start with a bracket.
func isJSON(head []byte) bool {
	start := string(bytes.Join(bytes.Fields(head[:min(len(head), 256)]), nil))
	number := strings.TrimLeft(start[min(1, len(start)):], "0123456789.-")
	for _, prefix := range []string{`{"`, `["`, `[{`, `[[`, `[]`} {
		if strings.HasPrefix(start, prefix) {
			return true
		}
	}
	return strings.HasPrefix(start, "[") && strings.HasPrefix(number, ",")
}

// A record is one JSON value, flattened to cells with names such as "user.id".
type record struct {
	names, cells []string
	line, size   int
}

// jsonRows reads a list, the first list in an object, or one value after another.
type jsonRows struct {
	in      *tracker
	decoder *json.Decoder
	inList  bool
	columns map[string]int
	ahead   []record
	row     []string
	line    int
}

func (s *source) openJSON(in io.Reader, head []byte) error {
	r := &jsonRows{in: &tracker{r: in, name: s.name, line: 1}, columns: map[string]int{}}
	r.decoder = json.NewDecoder(r.in)
	r.decoder.UseNumber()
	for range tokensBeforeList(head) {
		if _, err := r.decoder.Token(); err != nil {
			return r.explain(err)
		}
		r.inList = true
	}
	for size := 0; len(r.ahead) < sampleRecords && size < 4*maxRecord; {
		rec, err := r.read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for _, name := range rec.names {
			if _, ok := r.columns[name]; !ok {
				r.columns[name] = len(s.header)
				s.header = append(s.header, name)
			}
		}
		r.ahead, size = append(r.ahead, rec), size+rec.size
	}
	if len(s.header) == 0 {
		return fmt.Errorf("%s: the file holds no values", s.name)
	}
	r.row = make([]string, len(s.header))
	s.rows, s.format, s.headerLine, s.mark = r, "JSON", r.ahead[0].line, '.'
	return nil
}

// tokensBeforeList counts the tokens up to the bracket that opens the list of
// records. It gives 0 for JSON lines.
func tokensBeforeList(head []byte) int {
	d := json.NewDecoder(bytes.NewReader(head))
	if d.Decode(new(json.RawMessage)) == nil && d.More() {
		return 0
	}
	d = json.NewDecoder(bytes.NewReader(head))
	for n := 1; ; n++ {
		if token, err := d.Token(); err != nil {
			return 0
		} else if token == json.Delim('[') {
			return n
		}
	}
}

func (r *jsonRows) Next() ([]string, error) {
	var rec record
	if len(r.ahead) > 0 {
		rec, r.ahead = r.ahead[0], r.ahead[1:]
	} else {
		var err error
		if rec, err = r.read(); err != nil {
			return nil, err
		}
	}
	clear(r.row)
	for i, name := range rec.names {
		if column, ok := r.columns[name]; ok {
			r.row[column] = strings.TrimSpace(rec.cells[i])
		}
	}
	r.line = rec.line
	return r.row, nil
}

func (r *jsonRows) Line() int { return r.line }

func (r *jsonRows) read() (record, error) {
	var rec record
	if r.decoder == nil {
		return rec, io.EOF
	}
	token, err := r.decoder.Token()
	if r.inList && token == json.Delim(']') || !r.inList && errors.Is(err, io.EOF) {
		r.decoder = nil
		return rec, io.EOF
	}
	rec.line = r.in.advance(r.decoder.InputOffset())
	if err == nil {
		err = r.flatten(&rec, token, "", 0)
	}
	if err != nil {
		return rec, r.explain(err)
	}
	return rec, nil
}

func (r *jsonRows) flatten(rec *record, token json.Token, name string, depth int) error {
	opening, nested := token.(json.Delim)
	switch rec.size += len(name) + 1; {
	case depth > maxDepth:
		return r.in.errorf("nested more than %d deep, the limit", maxDepth)
	case rec.size > maxRecord:
		return r.in.tooLarge()
	case !nested:
		cell := ""
		if token != nil {
			cell = fmt.Sprint(token)
		}
		rec.names, rec.cells, rec.size = append(rec.names, name), append(rec.cells, cell), rec.size+len(cell)
		return nil
	case name != "":
		name += "."
	}
	for i := 1; r.decoder.More(); i++ {
		var key json.Token = strconv.Itoa(i)
		var err error
		if opening == '{' {
			if key, err = r.decoder.Token(); err != nil {
				return err
			}
		}
		if token, err = r.decoder.Token(); err != nil {
			return err
		}
		if err := r.flatten(rec, token, name+fmt.Sprint(key), depth+1); err != nil {
			return err
		}
	}
	_, err := r.decoder.Token()
	return err
}

func (r *jsonRows) explain(err error) error {
	r.in.advance(r.decoder.InputOffset())
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		return r.in.errorf("this is not valid JSON: %w", err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.in.errorf("the JSON is cut short; copy or export the file again")
	}
	return err
}

// A tracker turns the decoder's offsets into lines, and bounds what it may hold.
type tracker struct {
	r       io.Reader
	name    string
	pending []byte // what was read past offset
	offset  int64
	line    int
}

func (t *tracker) Read(p []byte) (int, error) {
	if len(t.pending) > maxRecord+headSize {
		return 0, t.tooLarge()
	}
	n, err := t.r.Read(p[:min(len(p), headSize)])
	t.pending = append(t.pending, p[:n]...)
	return n, err
}

func (t *tracker) advance(offset int64) (line int) {
	passed := t.pending[:offset-t.offset]
	t.line += bytes.Count(passed, []byte("\n"))
	t.pending, t.offset = t.pending[len(passed):], offset
	return t.line
}

func (t *tracker) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.name, t.line, fmt.Errorf(format, args...))
}

func (t *tracker) tooLarge() error {
	return t.errorf("the record is larger than %s, the limit", text.FormatSize(maxRecord))
}
