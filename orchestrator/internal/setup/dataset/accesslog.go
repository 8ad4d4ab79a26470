package dataset

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

// A hit is one line of an access log. A field that the log lacks is empty.
type hit struct {
	host, url, time, client, bytes, method, status string
}

// noRequest is the method of a line that logs something other than a request,
// such as a TLS handshake sent to a plain port.
const noRequest = "no request"

// A logFormat parses the lines of one kind of access log.
type logFormat struct {
	name string
	// columns are those that this log can fill.
	columns []string
	parse   func(line string) (hit, bool)
	// w3c is set for the format whose comments name its fields.
	w3c *w3cLog
}

var logColumns = []string{"key", "time", "client", "bytes", "method", "status", "path"}

// findLogFormat gives the format of at least half of the first lines, or nil.
func findLogFormat(head []string) *logFormat {
	if format := findW3C(head); format != nil {
		return format
	}
	head = slices.DeleteFunc(slices.Clone(head), isComment)
	for _, format := range []*logFormat{
		{name: "Common or Combined Log Format", columns: logColumns, parse: parseCommon},
		{name: squidName, columns: logColumns, parse: parseSquid},
		{name: "an access log in a custom format", columns: []string{"key", "method", "path"}, parse: parseCustom},
	} {
		fit := 0
		for _, line := range head {
			if _, ok := format.parse(strings.TrimSpace(line)); ok {
				fit++
			}
		}
		if fit > 0 && 2*fit >= len(head) {
			return format
		}
	}
	return nil
}

func isComment(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "#") }

// logRows gives the requests of an access log that a cache could answer.
type logRows struct {
	*text.Lines
	src    *source
	format *logFormat
	all    bool
	row    []string

	kept int
	// leftOut counts requests by the reason, such as "POST" or "status 404".
	leftOut                    map[string]int
	damaged, stripped, partial tally
}

func (s *source) openLog(in io.Reader, format *logFormat, want request) {
	s.format, s.header, s.standard, s.exactKeys = format.name, slices.Clone(format.columns), true, true
	// A number is a field between spaces, and a W3C log has names of its own.
	for _, name := range want.columns {
		if !among(name, s.header) && (columnNumber(name) > 0 || format.w3c != nil && format.w3c.has(name)) {
			s.header = append(s.header, name)
		}
	}
	s.rows = &logRows{Lines: text.NewLines(in, s.name), src: s, format: format, all: want.allRequests,
		row: make([]string, len(s.header)), leftOut: map[string]int{}}
	s.notef("read as %s", format.name)
}

func (r *logRows) Line() int { return r.Number() }

func (r *logRows) Next() ([]string, error) {
	for r.Lines.Next() {
		line := strings.Trim(r.Text(), " ")
		if isComment(line) && r.format.w3c != nil {
			r.format.w3c.directive(line)
		}
		if isComment(line) || strings.TrimSpace(line) == "" {
			continue
		}
		h, ok := r.format.parse(line)
		if !ok {
			r.damaged.add(r.Number())
		} else if reason := r.reasonToLeaveOut(h); reason != "" {
			r.leftOut[reason]++
		} else {
			r.keep(h, line)
			return r.row, nil
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	return nil, io.EOF
}

// reasonToLeaveOut is empty for a GET that was answered with its object, or with
// word that the client's own copy is still good.
func (r *logRows) reasonToLeaveOut(h hit) string {
	switch {
	case h.method == noRequest:
		return "with no URL"
	case r.all:
		return ""
	case slices.Contains([]string{"HEAD", "POST", "PUT", "DELETE", "PATCH", "OPTIONS", "CONNECT"}, h.method):
		return h.method
	case h.method != "GET" && h.method != "":
		return "with another method"
	case h.status == "", h.status == "304", h.status[0] == '2':
		return ""
	}
	return "with status " + h.status[:1] + "xx"
}

func (r *logRows) keep(h hit, line string) {
	r.kept++
	if r.format.name == squidName && strings.HasSuffix(h.url, "?") {
		r.stripped.add(r.Number())
	}
	if h.status == "304" || h.status == "206" {
		r.partial.add(r.Number())
	}
	for i, name := range r.src.header {
		switch name {
		case "key":
			r.row[i] = h.host + h.url
		case "time":
			r.row[i] = h.time
		case "client":
			r.row[i] = h.client
		case "bytes":
			if r.row[i] = h.bytes; h.bytes == "-" {
				r.row[i] = "0"
			}
		case "method":
			r.row[i] = h.method
		case "status":
			r.row[i] = h.status
		case "path":
			r.row[i], _, _ = strings.Cut(h.host+h.url, "?")
		default:
			r.row[i] = r.otherField(name, line)
		}
	}
}

func (r *logRows) otherField(name, line string) string {
	n := columnNumber(name)
	if n == 0 {
		return r.format.w3c.field(strings.ToLower(name))
	}
	if fields := strings.Fields(line); n <= len(fields) {
		return fields[n-1]
	}
	return ""
}

func (r *logRows) notes() []string {
	notes := r.damaged.note(nil, warning+"skipped ROWS in another format, or damaged")
	notes = r.stripped.note(notes, warning+`Squid cut the URL at its "?" in ROWS, so different objects may share a key; see its strip_query_terms`)
	if len(r.leftOut) == 0 {
		return notes
	}
	reasons, total := slices.Sorted(maps.Keys(r.leftOut)), 0
	slices.SortStableFunc(reasons, func(a, b string) int { return cmp.Compare(r.leftOut[b], r.leftOut[a]) })
	for i, reason := range reasons {
		total += r.leftOut[reason]
		reasons[i] = fmt.Sprint(r.leftOut[reason], " ", reason)
	}
	note := fmt.Sprintf("left out %d of the %s read, which a cache could not answer: %s", total, text.Count(total+r.kept, "request"), strings.Join(reasons, ", "))
	if total > r.leftOut["with no URL"] && r.src.key == traceKey {
		note += "; to keep them, set workload.trace.requests to all"
	}
	if total > r.kept {
		note = warning + note
	}
	return append(notes, note)
}
