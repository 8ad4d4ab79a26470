package dataset

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

var allColumns = experiment.Trace{TimeColumn: "time", UserColumn: "client", SizeColumn: "bytes"}

// Each of these logs holds the same two requests that a cache could answer.
var accessLogs = map[string]struct{ in, host string }{
	"common": {in: `c1 - - [31/Jan/2024:23:59:00 +0100] "GET /A?q=1 HTTP/1.0" 200 512
c1 - - [31/Jan/2024:23:59:01 +0100] "POST /form HTTP/1.0" 200 3
c2 - Ann Lee [31/Jan/2024:23:00:30 +0000] "GET /b" 304 -`},
	"combined": {in: `c1 - - [31/Jan/2024:23:59:00 +0100] "GET /A?q=1 HTTP/2.0" 200 512 "-" "One (X11; Linux, 64; \"x\")" "10.0.0.1"
c1 - - [31/Jan/2024:23:59:01 +0100] "\x16\x03\x01" 400 157 "-" "-"
c1 - - [31/Jan/2024:23:59:02 +0100] "GET /\" 200 1 \" HTTP/1.1" 404 9 "-" "a;b"
c2 - - [01/Feb/2024:00:00:30 +0100] "GET /b HTTP/1.1" 200 0 "http://x/" "Two; 2" TCP_MISS:HIER_DIRECT`},
	"virtual hosts": {host: "h.example", in: `h.example:443 c1 - - [31/Jan/2024:23:59:00 +0100] "GET /A?q=1 HTTP/1.1" 200 512 "-" "-"
h.example:80 c2 - - [01/Feb/2024:00:00:30 +0100] "GET /b HTTP/1.1" 200 0 "-" "-"`},
	"Squid": {host: "http://h.example", in: `1706741940.250    120 c1 TCP_MISS/200 512 GET http://h.example/A?q=1 - HIER_DIRECT/192.0.2.1 text/html
1706741941.000  60000 c1 TCP_TUNNEL/200 999 CONNECT h.example:443 - HIER_DIRECT/192.0.2.1 -
1706741942.000      0 c1 NONE/000 0 NONE error:transaction-end-before-headers - HIER_NONE/- -
1706742030.250      1 c2 TCP_MEM_HIT/200 0 GET http://h.example/b - HIER_NONE/- image/png`},
	"IIS": {in: `#Software: a server
#Date: 2024-01-31 23:59:00
#Fields: date time cs-method cs-uri-stem cs-uri-query c-ip cs(User-Agent) sc-status sc-bytes
2024-01-31 23:59:00 GET /A q=1 c1 One+(X11;+Linux) 200 512
#Date: 2024-02-01 00:00:00
#Fields: time c-ip cs(User-Agent) cs-uri-stem sc-bytes
00:00:30 c2 "Two 2" /b -`},
	"CloudFront": {host: "h.example", in: "#Version: 1.0\n#Fields: date time sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(User-Agent) cs-uri-query\n" +
		"2024-02-01\t00:00:30\t0\tc2\tGET\th.example\t/b\t200\tTwo 2\t-\tlater field\n" +
		"2024-01-31\t23:59:00\t512\tc1\tGET\th.example\t/A\t206\t\tq=1\n"},
}

func TestAccessLogs(t *testing.T) {
	for name, log := range accessLogs {
		a, b := log.host+"/A?q=1", log.host+"/b"
		if got, _ := played(log.in, experiment.Trace{}); got != a+"|"+b+"|" && name != "CloudFront" {
			t.Errorf("%s, with no option: %s", name, got)
		}
		if got, _ := played(log.in, allColumns); got != a+"/c1@0s=512|"+b+"/c2@1m30s=0|" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestAccessLogOptionsAndNotes(t *testing.T) {
	common, combined := accessLogs["common"].in, accessLogs["combined"].in
	for _, c := range []struct {
		in         string
		c          experiment.Trace
		want, note string
	}{
		{combined, experiment.Trace{Column: "path"}, "/A|/b|",
			"f: left out 2 of the 4 requests read, which a cache could not answer: 1 with no URL, 1 with status 4xx; to keep them, set workload.trace.requests to all"},
		{common, experiment.Trace{Requests: "all"}, "/A?q=1|/form|/b|", "f: read as Common or Combined Log Format"},
		{combined, experiment.Trace{Column: "7", UserColumn: "1"}, "/A?q=1/c1|/b/c2|", ""},
		{accessLogs["IIS"].in, experiment.Trace{Column: "cs(User-Agent)"}, "One+(X11;+Linux)|Two 2|", ""},
		{common + "\nc3 - - [01/Feb/2024:00:", experiment.Trace{}, "/A?q=1|/b|", "warning: f: skipped 1 row in another format, or damaged (first at line 4)"},
		{strings.Replace(common, "Lee [31/Jan", "Lee [31/J", 1), experiment.Trace{TimeColumn: "time"}, "/A?q=1@0s|", "warning: f: skipped 1 row in another format"},
		{strings.Replace(common, "/b", "/a?q=1", 1), experiment.Trace{}, "/A?q=1|/a?q=1|", `warning: f: "/A?q=1" and "/a?q=1" (line 3) differ only in case, and such keys are taken as two`},
		{strings.ReplaceAll(accessLogs["Squid"].in, "q=1", ""), experiment.Trace{}, "http://h.example/A?|http://h.example/b|", "warning: f: Squid cut the URL"},
		{`h2 2024-01-31T23:59:00Z c1:80 200 "GET /a HTTP/2.0" "One; 1"`, experiment.Trace{TimeColumn: "2"}, "/a@0s|", "f: read as an access log in a custom format"},
		{`c1 [31/Jan/2024:23:59:00] GET /a HTTP/1.1 "200"`, experiment.Trace{}, "/a|", "f: read as an access log in a custom format"},
		{"key\tline\n" + "a\t" + strings.ReplaceAll(common, "\n", "\nb\t"), experiment.Trace{}, "a|b|b|", ""},
		{strings.Repeat("2024-01-31 23:59:00 GET /a 443 c1 One+(X11;+Linux) 200 15\n", 2), experiment.Trace{Column: "4"}, "/a|/a|", ""},
		{"#Fields: time cs-uri\n10:00:00 /a", experiment.Trace{SizeColumn: "bytes"}, `f:1: no column "bytes"; choose from key, time, path`, ""},
		{strings.ReplaceAll(common, "GET", "HEAD"), experiment.Trace{}, "f: the file holds no query; left out 3 of the 3 requests read, " +
			"which a cache could not answer: 2 HEAD, 1 POST; to keep them, set workload.trace.requests to all", ""},
	} {
		got, notes := played(c.in, c.c)
		if got != c.want || !strings.Contains("\n"+strings.Join(notes, "\n"), "\n"+c.note) {
			t.Errorf("%.30q with %+v:\n got %s %q\nwant %s %q", c.in, c.c, got, notes, c.want, c.note)
		}
	}
}

func oracleOf(records ...[4]int64) string {
	var b []byte
	for _, r := range records {
		b = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(b, uint32(r[0])), uint64(r[1]))
		b = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(b, uint32(r[2])), uint64(r[3]))
	}
	return string(b)
}

var someOracle = oracleOf([4]int64{40_000, -1, 512, 3}, [4]int64{40_000, 13, 1 << 31, -1}, [4]int64{40_090, -1, 512, 1<<63 - 1})

func TestOracleGeneral(t *testing.T) {
	for in, want := range map[string]string{
		someOracle:      "18446744073709551615@0s=512|13@0s=2147483648|18446744073709551615@1m30s=512|",
		someOracle[:60]: "f:3: the file ends 12 bytes into this record of 24; copy or download it again",
		someOracle[4:]:  "f: this is binary data, not text",
	} {
		if got, _ := played(in, experiment.Trace{TimeColumn: "time", SizeColumn: "bytes"}); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzAccessLog(f *testing.F) {
	for _, log := range accessLogs {
		f.Add(log.in, "")
	}
	f.Add(`h2 17 "GET /a HTTP/2.0"`, "2")
	f.Fuzz(func(t *testing.T, in, column string) {
		checkPlays(t, in, experiment.Trace{Column: column})
		checkPlays(t, in, allColumns)
	})
}

func FuzzCacheTrace(f *testing.F) {
	f.Add(someOracle, "bytes", "40090")
	f.Add("# a trace\n0 7 512\n9 8 64\n", "size", "5s")
	f.Add("1700000000::7::1.5 kB\n1700000009::8::2\n", "3", "2023-11-14 22:13:25")
	f.Add("time key sizeKiB\n2024-01-31T10:00+01:00 a 1\n", "3", "")
	f.Fuzz(func(t *testing.T, in, sizeColumn, start string) {
		checkPlays(t, in, experiment.Trace{})
		checkPlays(t, in, experiment.Trace{Column: "2", TimeColumn: "1", SizeColumn: sizeColumn, Start: start})
	})
}
