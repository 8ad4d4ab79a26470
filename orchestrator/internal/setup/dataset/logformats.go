package dataset

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/text"
)

const squidName = "Squid's access log"

// parseCommon reads what Apache and nginx write by default, whatever follows it:
//
//	client ident user [time] "request" status bytes
func parseCommon(line string) (hit, bool) {
	before, rest, ok := strings.Cut(line, `] "`)
	if !ok {
		before, rest, ok = strings.Cut(line, `]  "`)
	}
	open := strings.LastIndexByte(before, '[')
	end := requestEnd(rest)
	if !ok || open < 0 || end < 0 {
		return hit{}, false
	}
	h := hit{time: before[open+1:]}
	h.host, h.client = hostAndClient(before[:open])
	h.method, h.url = splitRequest(rest[:end])
	h.status, rest = nextField(rest[end+1:])
	h.bytes, _ = nextField(rest)
	if !strings.HasPrefix(h.url, "/") {
		h.host = "" // a proxy's URL holds its host
	}
	return h, h.client != "" && (h.bytes == "-" || isDigits(h.bytes))
}

// requestEnd finds the quote that closes the request. Old servers do not escape
// a quote within it, so this is the first unescaped one before a status.
func requestEnd(s string) int {
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			if status, _ := nextField(s[i+1:]); isStatus(status) && s[i+1] == ' ' {
				return i
			}
		}
	}
	return -1
}

// hostAndClient reads what stands before the time. Apache's vhost_combined puts
// the host first, syslog adds its own fields, and a proxy may list addresses.
func hostAndClient(s string) (host, client string) {
	fields := strings.Fields(s)
	switch {
	case len(fields) == 0:
		return "", ""
	case len(fields) <= 3:
		return "", fields[0]
	case len(fields) == 4 && fields[2] == "-" && fields[1] != "-" && !strings.HasSuffix(fields[0], ",") && !isAddress(fields[0]):
		return strings.TrimSuffix(strings.TrimSuffix(fields[0], ":80"), ":443"), fields[1]
	}
	for _, field := range fields {
		if field = strings.Trim(field, `,"`); isAddress(field) {
			return "", field
		}
	}
	return "", fields[0]
}

func isAddress(s string) bool {
	_, err := netip.ParseAddr(s)
	return err == nil
}

// splitRequest reads "GET /a HTTP/1.1". HTTP/0.9 has no third part, and some
// clients leave spaces in the URL.
func splitRequest(request string) (method, url string) {
	method, url = nextField(request)
	if i := strings.LastIndex(url, " HTTP/"); i >= 0 {
		url = url[:i]
	}
	if url = strings.TrimSpace(url); url == "" || strings.ContainsFunc(method, func(r rune) bool { return (r < 'A' || r > 'Z') && r != '-' && r != '_' }) {
		return noRequest, ""
	}
	return method, url
}

// parseSquid reads Squid's native format, whose time is in seconds:
//
//	time elapsed client result/status bytes method URL ...
func parseSquid(line string) (hit, bool) {
	var f [7]string
	for i := range f {
		f[i], line = nextField(line)
	}
	seconds, millis, _ := strings.Cut(f[0], ".")
	_, status, _ := strings.Cut(f[3], "/")
	if status == "0" {
		status = "000"
	}
	h := hit{time: f[0], client: f[2], status: status, bytes: f[4], method: f[5], url: f[6]}
	if strings.HasPrefix(h.url, "error:") {
		h.method = noRequest
	}
	return h, isDigits(seconds) && isDigits(millis) && isStatus(status) && isDigits(h.bytes) && h.url != ""
}

var requestLine = text.Pattern(` "*([A-Z]+) (\S+) HTTP/[0-9]`)

// parseCustom finds the request in any other log with spaces between its fields,
// such as HAProxy's or a cloud load balancer's.
func parseCustom(line string) (hit, bool) {
	m := requestLine().FindStringSubmatchIndex(line)
	if m == nil || m[0] == 0 || strings.ContainsAny(line[m[0]-1:m[0]], ",;|\t") {
		return hit{}, false
	}
	return hit{method: line[m[2]:m[3]], url: line[m[4]:m[5]]}, true
}

// A w3cLog reads the W3C extended format of IIS and CloudFront. A #Fields line
// names the fields, and a later one may change them.
type w3cLog struct {
	places map[string]int
	width  int
	// date is that of the last #Date line, for a log with no date field.
	date  string
	cells []string
}

func findW3C(head []string) *logFormat {
	w := &w3cLog{}
	for _, line := range head {
		if !isComment(line) {
			break
		}
		w.directive(line)
	}
	if !slices.ContainsFunc([]string{"cs-uri", "cs-uri-stem", "cs-uri-path", "cs-url", "c-uri"}, w.has) {
		return nil
	}
	needs := map[string][]string{"time": {"time"}, "client": {"c-ip", "c-dns"}, "bytes": {"sc-bytes", "bytes"}, "method": {"cs-method"}, "status": {"sc-status"}}
	columns := slices.DeleteFunc(slices.Clone(logColumns), func(column string) bool {
		return needs[column] != nil && !slices.ContainsFunc(needs[column], w.has)
	})
	return &logFormat{name: "a W3C extended log", columns: columns, parse: w.parse, w3c: w}
}

func (w *w3cLog) directive(line string) {
	name, value, _ := strings.Cut(line, ":")
	switch text.Fold(name) {
	case "date":
		w.date, _ = nextField(value)
	case "fields":
		names := strings.Fields(strings.ToLower(value))
		w.places, w.width = map[string]int{}, len(names)
		for i, name := range names {
			w.places[name] = i
		}
	}
}

func (w *w3cLog) has(name string) bool {
	_, ok := w.places[strings.ToLower(name)]
	return ok
}

// field gives the first of these fields that the current line fills.
func (w *w3cLog) field(names ...string) string {
	for _, name := range names {
		if i, ok := w.places[name]; ok && w.cells[i] != "-" && w.cells[i] != "" {
			return w.cells[i]
		}
	}
	return ""
}

func (w *w3cLog) parse(line string) (hit, bool) {
	tabs := strings.Contains(line, "\t")
	if tabs {
		w.cells = strings.Split(line, "\t")
	} else {
		w.cells = text.Fields(w.cells[:0], line)
	}
	// CloudFront adds fields at the end. Between spaces, one more may be a shift.
	if len(w.cells) < w.width || len(w.cells) > w.width && !tabs {
		return hit{}, false
	}
	h := hit{
		url: w.field("cs-uri", "cs-url", "c-uri", "cs-uri-stem", "cs-uri-path"), time: w.field("time"),
		client: w.field("c-ip", "c-dns"), bytes: w.field("sc-bytes", "bytes"), method: w.field("cs-method"), status: w.field("sc-status"),
	}
	if h.url == "" {
		h.method = noRequest
	}
	if query := strings.TrimPrefix(w.field("cs-uri-query"), "?"); query != "" && !strings.Contains(h.url, "?") {
		h.url += "?" + query
	}
	if strings.HasPrefix(h.url, "/") {
		h.host = w.field("cs-host", "cs(host)")
	}
	date := w.field("date")
	if date == "" {
		date = w.date
	}
	if date != "" && h.time != "" {
		h.time = date + " " + h.time
	}
	return h, (h.status == "" || isDigits(h.status)) && (h.bytes == "" || isDigits(h.bytes))
}

// nextField cuts the first field between spaces off s.
func nextField(s string) (field, rest string) {
	s = strings.TrimLeft(s, " \t")
	for i := range len(s) {
		if s[i] == ' ' || s[i] == '\t' {
			return s[:i], s[i+1:]
		}
	}
	return s, ""
}

func isStatus(s string) bool { return len(s) == 3 && isDigits(s) }

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}
