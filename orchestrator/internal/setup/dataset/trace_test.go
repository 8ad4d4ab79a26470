package dataset

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

func traceOf(r io.Reader, c experiment.Trace) (*Trace, error) {
	file, err := text.NewFile(r, "f", text.Options{})
	if err != nil {
		return nil, err
	}
	c.File = "f"
	return newTrace(file, c)
}

// drain gives each entry to use, and returns the error that ended the log.
func drain(trace *Trace, err error, use func(Entry)) error {
	for err == nil {
		var e Entry
		if e, err = trace.Next(); err == nil {
			use(e)
		}
	}
	if errors.Is(err, io.EOF) {
		return trace.Close()
	}
	return err
}

func TestTrace(t *testing.T) {
	const keys, timed = "new york|café|", "a@0s|b@1m30s|"
	byTime := experiment.Trace{Column: "q", TimeColumn: "t"}
	for _, c := range []struct {
		in   string
		c    experiment.Trace
		want string
	}{
		{" New   York\n\nCAFE\u0301", experiment.Trace{}, keys},
		{"Query\n\"new york\"\ncaf\xe9", experiment.Trace{}, keys},
		{"1:new york\n2:café", experiment.Trace{}, keys},
		{"20001:1:new york\n20002:4:café", experiment.Trace{}, keys},
		{"My log\n\nN;Query\n1;new york\n2;\n3;café", experiment.Trace{}, keys},
		{"n,text\n1,new york\n2,café", experiment.Trace{Column: "2"}, keys},
		{"1,new york\n2,café", experiment.Trace{Column: "2"}, keys},
		{`["new york", null, "café"]`, experiment.Trace{}, keys},
		{`{"n": 2, "log": [{"a": {"q": "new york"}}, {"a": {"q": "café"}}]}`, experiment.Trace{Column: "a.q"}, keys},
		{"{\"tags\": [1], \"key\": \"new york\"}\n{\"key\": \"café\"}", experiment.Trace{}, keys},
		{"7:photo\n3:photo", experiment.Trace{}, "7:photo|3:photo|"},
		{"a, b\nc, d", experiment.Trace{Column: wholeLine}, "a, b|c, d|"},
		{"q,u\na,7\nb,NA", experiment.Trace{Column: "Q", UserColumn: "u"}, "a/7|b|"},
		{"0 a 512\n90 b 512", experiment.Trace{Column: "2", TimeColumn: "1"}, timed},
		{"t,q\n2024-01-01 10:01:30,b\n,c\n2024-01-01T11:00:00+01:00,a", byTime, timed},
		{"t,q\n1700000000000,a\n1700000090000,b", byTime, timed},
		{"t;q\n0,5;a\n90,5;b", byTime, timed},
		{"t,q\n20240131235900,a\n20240201000030,b", byTime, timed},
		{"t,q\n12/01/2024 23:59,a\n13/01/2024 00:00:30,b", byTime, timed},
		{"t (ms),q\n0,a\n90000,b", experiment.Trace{Column: "q", TimeColumn: "t (ms)"}, timed},
		{"t,q\n01/02/2024,a", byTime, `f:2: "01/02/2024" may be 1 February or 2 January; set workload.trace.date_order to day-first or month-first`},
		{"t,q\n45292.5,a", byTime, `f:2: the unit of "45292.5" is not clear; set workload.trace.time_unit to s, ms, us, ns or d`},
		{"Date,Query\n1,a", experiment.Trace{Column: "qeury"}, `f:1: no column "qeury"; did you mean "Query"?`},
		{"a,b\nx,y", experiment.Trace{}, "f:1: the file has 2 columns (a, b); set workload.trace.column to a name, a number from 1, or whole-line"},
		{"n,query\n1,", experiment.Trace{}, "f: the file holds no query; skipped 1 row with no key (first at line 2)"},
		{"[\"a\",\n\"b\"", experiment.Trace{}, "f:2: the JSON is cut short; copy or export the file again"},
		{strings.Repeat("[", 100), experiment.Trace{}, "f:1: nested more than 32 deep, the limit"},
		{`["` + strings.Repeat("a", 2<<20), experiment.Trace{}, "f:1: the record is larger than 1MiB, the limit"},
	} {
		got := ""
		trace, err := traceOf(strings.NewReader(c.in), c.c)
		if err := drain(trace, err, func(e Entry) {
			if got += strings.TrimSuffix(e.Key+"/"+e.User, "/"); c.c.TimeColumn != "" {
				got += "@" + e.At.String()
			}
			got += "|"
		}); err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%.60q:\n got %s\nwant %s", c.in, got, c.want)
		}
	}
}

// A generatedLog makes its rows as they are read.
type generatedLog struct {
	row     func(i int) string
	i, rows int
	pending string
}

func (g *generatedLog) Read(p []byte) (int, error) {
	for ; len(g.pending) < 512 && g.i < g.rows; g.i++ {
		g.pending += g.row(g.i)
	}
	if g.pending == "" {
		return 0, io.EOF
	}
	n := copy(p, g.pending)
	g.pending = g.pending[n:]
	return n, nil
}

func TestLongLogsOutOfOrder(t *testing.T) {
	open := func(at func(i int) int) (*Trace, error) {
		log := &generatedLog{rows: sortedRows + 1000, row: func(i int) string { return fmt.Sprintf("%d\tk\n", at(i)) }}
		return traceOf(log, experiment.Trace{TimeColumn: "1", Column: "2"})
	}
	n := 0
	trace, err := open(func(i int) int { return i ^ 7 })
	if err := drain(trace, err, func(e Entry) {
		if int(e.At.Seconds()) != n {
			t.Fatalf("entry %d is at %v", n, e.At)
		}
		n++
	}); err != nil || n != sortedRows+1000 {
		t.Errorf("%d entries, %v", n, err)
	}
	if _, err := open(func(i int) int { return i % 500 }); err == nil || !strings.Contains(err.Error(), "not in order of time") {
		t.Errorf("a log in order of user gave %v", err)
	}
}

func TestSampleLogs(t *testing.T) {
	// Nine of Bing's 6,265 queries differ from another only in form.
	for name, want := range map[string][2]int{"bing-covid-by-country-2020-01.tsv": {33871, 6256}, "cloudphysics-io.txt": {113872, 48974}} {
		rows, distinct := 0, map[string]bool{}
		trace, err := OpenTrace(experiment.Trace{File: needs.Sample(t, "queries/"+name)})
		if err := drain(trace, err, func(e Entry) { rows, distinct[e.Key] = rows+1, true }); err != nil || rows != want[0] || len(distinct) != want[1] {
			t.Errorf("%s: %d rows, %d keys, %v; want %v", name, rows, len(distinct), err, want)
		}
	}
}

// BenchmarkGigabyteTrace streams 1 GB of timed rows, all with different keys.
// peak-MB is all that the process ever took from the system.
func BenchmarkGigabyteTrace(b *testing.B) {
	row := func(i int) string {
		return fmt.Sprintf("%d\t%07d\tHow to cache query number %09d on a set-top box\thttp://example.org/\n", 1700000000+i/50, i%100_000, i)
	}
	rows := 1<<30/len(row(0)) + 1
	b.SetBytes(int64(rows * len(row(0))))
	for b.Loop() {
		n := 0
		trace, err := traceOf(&generatedLog{row: row, rows: rows}, experiment.Trace{TimeColumn: "1", UserColumn: "2", Column: "3"})
		if err := drain(trace, err, func(Entry) { n++ }); err != nil || n != rows {
			b.Fatalf("%d of %d rows, %v", n, rows, err)
		}
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	b.ReportMetric(float64(m.Sys)/1e6, "peak-MB")
}

func FuzzTrace(f *testing.F) {
	f.Add("t,q\n1/2/24 3:04 PM,a\n13/2/24,b\n", "q", "t")
	f.Add(`{"log": [{"q": "a", "t": 1.5}]}`, "q", "t")
	f.Add("1:a\n2:b\n", "", "")
	f.Add("1 a\n2 b\n", "2", "1")
	f.Fuzz(func(t *testing.T, in, column, timeColumn string) {
		var last Entry
		trace, err := traceOf(strings.NewReader(in), experiment.Trace{Column: column, TimeColumn: timeColumn})
		if err := drain(trace, err, func(e Entry) {
			if e.Key == "" || e.At < last.At {
				t.Errorf("%+v after %+v", e, last)
			}
			last = e
		}); err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("no place in %v", err)
		}
	})
}
