package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// traceOf plays all of a log named "f", sorting it in batches of memory bytes.
func traceOf(r io.Reader, c experiment.Trace, memory int) (Entries, error) {
	file, err := text.NewFile(r, "f", text.Options{Binary: isOracle})
	if err != nil {
		return nil, err
	}
	c.File = "f"
	s, err := newScanner(file, c)
	if err != nil || c.TimeColumn == "" {
		return s, err
	}
	e, err := newExcerpt(context.Background(), s, math.MaxInt64, memory)
	if err != nil {
		return nil, err
	}
	return e.open(), nil
}

// drain gives each entry to use, and returns the error that ended the log.
func drain(trace Entries, err error, use func(Entry)) error {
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

// played writes a log's entries as "key/user@time=size|", or else its error.
func played(in string, c experiment.Trace) (got string, notes []string) {
	trace, err := traceOf(strings.NewReader(in), c, sortMemory)
	if err := drain(trace, err, func(e Entry) {
		if got += e.Key; e.User != "" {
			got += "/" + e.User
		}
		if c.TimeColumn != "" {
			got += "@" + e.At.String()
		}
		if c.SizeColumn != "" {
			got += fmt.Sprint("=", e.Size)
		}
		got += "|"
	}); err != nil {
		return err.Error(), nil
	}
	return got, trace.Notes()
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
		{"timeMs,q\n0,a\n90000,b", experiment.Trace{TimeColumn: "1", Column: "q"}, timed},
		{"day,q\n20240131,a\n20240201,b", experiment.Trace{TimeColumn: "day", Column: "q"}, "a@0s|b@24h0m0s|"},
		{"0 7 512\n1 9 64\n2 7 512", experiment.Trace{}, "7|9|7|"},
		{"# a trace\n0 a 512\n90 b 64", experiment.Trace{Column: "id", TimeColumn: "time", SizeColumn: "size"}, "a@0s=512|b@1m30s=64|"},
		{"# t key n\n0 a 1\n90 b 2", experiment.Trace{TimeColumn: "t"}, timed},
		{"time id size\n0 7 512\n1 9 64", experiment.Trace{}, "7|9|"},
		{"1 7 5\n1 9 3\n2 7 4\n2 9 1", experiment.Trace{}, "f:1: the file has 3 columns (1, 2, 3); set workload.trace.column to a name, a number from 1, or whole-line"},
		{"0 7 512\n1 9 64\n2 7 512\n3 7 512\n4 7", experiment.Trace{}, "f:5: the line has 2 fields between spaces, but the first has 3"},
		{"route 66\nformula 1", experiment.Trace{}, "route 66|formula 1|"},
		{"4::7::5::978300760\n2::9::3::978300850", experiment.Trace{Column: "2", UserColumn: "1", TimeColumn: "4"}, "7/4@0s|9/2@1m30s|"},
		{"4::7::5\n5::9::3", experiment.Trace{}, "f:1: the file has 3 columns (1, 2, 3); set workload.trace.column to a name, a number from 1, or whole-line"},
		{"fe80::1\n2001::7", experiment.Trace{}, "fe80::1|2001::7|"},
		{"# t, op (0 read, 1 write), name, size\n0,1,a,5\n1,0,b,6", experiment.Trace{Column: "name"}, "a|b|"},
		{"# t, read, or write, name, size\n0,1,a,5\n1,0,b,6", experiment.Trace{Column: "name"}, "f:1: the comment names 5 columns, but the rows have 4; set workload.trace.column to a number from 1"},
		{"1\ta\n1\tb\n2\tc\t1\tx\n3\td\t1\ty\n3\te\t2\tz", experiment.Trace{Column: "2"}, "a|b|c|d|e|"},
		{"1\ta\n1\tb\n2\tc\t1\tx\n3\td", experiment.Trace{Column: "2"}, "a|b|c|d|"},
		{"1,a\n2,b,7\n3,c,8", experiment.Trace{Column: "2"}, "a|b|c|"},
		{"Ab\nab", experiment.Trace{Case: "keep"}, "Ab|ab|"},
		{"key,sizeKiB\na,1.5\nb,3 MB\nc,", experiment.Trace{SizeColumn: "2"}, "a=1536|b=3000000|c=0|"},
		{"key,Size (KBytes)\na,2", experiment.Trace{SizeColumn: "2"}, "a=2000|"},
		{"key\tsize\na\t1,234", experiment.Trace{SizeColumn: "size"}, "a=1234|"},
		{"key,sectors\na,2", experiment.Trace{SizeColumn: "sectors", SizeUnit: "512B"}, "a=1024|"},
		{"key,sectors\na,2", experiment.Trace{SizeColumn: "sectors"}, `f:1: the unit of column "sectors" is not clear; set workload.trace.size_unit, as in kB or 512B`},
		{"key,size\na,2.5", experiment.Trace{SizeColumn: "size"}, `f:2: "2.5" is not a whole number of bytes; set workload.trace.size_unit, as in kB or MiB`},
		{"key,size\na,-1", experiment.Trace{SizeColumn: "size"}, `f:2: "-1" cannot be a size; check workload.trace.size_column`},
		{"t,q\n01/02/2024,a", byTime, `f:2: "01/02/2024" may be 1 February or 2 January; set workload.trace.date_order to day-first or month-first`},
		{"t,q\n45292.5,a", byTime, `f:2: the unit of "45292.5" is not clear; set workload.trace.time_unit to s, ms, us, ns or d`},
		{"Date,Query\n1,a", experiment.Trace{Column: "qeury"}, `f:1: no column "qeury"; did you mean "Query"?`},
		{"a,b\nx,y", experiment.Trace{}, "f:1: the file has 2 columns (a, b); set workload.trace.column to a name, a number from 1, or whole-line"},
		{"n,query\n1,", experiment.Trace{}, "f: the file holds no query; skipped 1 row with no key (first at line 2)"},
		{"[\"a\",\n\"b\"", experiment.Trace{}, "f:2: the JSON is cut short; copy or export the file again"},
		{strings.Repeat("[", 100), experiment.Trace{}, "f:1: nested more than 32 deep, the limit"},
		{`["` + strings.Repeat("a", 2<<20), experiment.Trace{}, "f:1: the record is larger than 1MiB, the limit"},
	} {
		if got, _ := played(c.in, c.c); got != c.want {
			t.Errorf("%.60q:\n got %s\nwant %s", c.in, got, c.want)
		}
	}
}

func TestWarnings(t *testing.T) {
	var unique strings.Builder
	for i := range fewRows {
		fmt.Fprintln(&unique, "key", i)
	}
	for _, c := range []struct {
		in   string
		c    experiment.Trace
		want string
	}{
		{strings.Repeat("a\nb\n", fewRows), experiment.Trace{}, ""},
		{unique.String(), experiment.Trace{}, "keys almost never repeat (0 of the first 50 do)"},
		{"Oslo\nBern\noslo", experiment.Trace{}, `"Oslo" and "oslo" (line 3) differ only in case, and such keys are taken as one`},
		{"Oslo\nBern\noslo", experiment.Trace{Case: "ignore"}, ""},
		{"n,key\n1,a\n2,", experiment.Trace{}, "skipped 1 row with no key (first at line 3)"},
		{"oops\n1,a\n2,b\n3,a", experiment.Trace{Column: "2"}, `skipped 1 line above the table as a title, starting with "oops"`},
		{"t,key\n1,a\n,b", experiment.Trace{TimeColumn: "t"}, "skipped 1 row with no time"},
		{"t,key\n23:59:00,a\n00:01:00,b", experiment.Trace{TimeColumn: "t"}, "the times have no date and seem to pass midnight"},
		{"city, town,name,size\nx,a,1\ny,b,2", experiment.Trace{Column: "name"}, "the header has 4 names, but the first rows have at most 3 cells"},
	} {
		_, notes := played(c.in, c.c)
		warnings := slices.DeleteFunc(notes, func(note string) bool { return !strings.HasPrefix(note, warning) })
		if c.want == "" && len(warnings) > 0 || c.want != "" && (len(warnings) != 1 || !strings.HasPrefix(warnings[0], "warning: f: "+c.want)) {
			t.Errorf("%.40q: got %q, want %q", c.in, warnings, c.want)
		}
	}
}

func TestSampleLogs(t *testing.T) {
	for name, want := range map[string][3]int64{
		// Nine of Bing's 6,265 queries differ from another only in form.
		"queries/bing-covid-by-country-2020-01.tsv": {33871, 6256},
		"queries/cloudphysics-io.txt":               {113872, 48974},
		"traces/cloudphysics.oracleGeneral.bin":     {113872, 48974, 4368040448},
		"traces/adaptsize.trace.xz":                 {66987, 36815, 485457552},
	} {
		info, err := InspectTrace(t.Context(), experiment.Trace{File: needs.Sample(t, name)})
		if err != nil {
			t.Fatal(err)
		}
		got := [3]int64{info.Keys.Queries, info.Keys.Distinct}
		if info.Sizes != nil {
			got[2] = int64(info.Sizes.Total)
		}
		if got != want {
			t.Errorf("%s: rows, keys and bytes are %v; want %v", name, got, want)
		}
	}
}

func TestDistinctKeysAreEstimatedBeyondTheLimit(t *testing.T) {
	const keys = maxDistinct * 5 / 4
	var d distinct
	for i := range keys {
		d.add(strconv.Itoa(i))
	}
	if d.halvings != 1 || math.Abs(float64(d.count())/keys-1) > 0.005 {
		t.Errorf("counted %d of %d, halving %d times", d.count(), keys, d.halvings)
	}
}

// checkPlays holds any input to the readers' contract.
func checkPlays(t *testing.T, in string, c experiment.Trace) {
	var last Entry
	trace, err := traceOf(strings.NewReader(in), c, sortMemory)
	if err := drain(trace, err, func(e Entry) {
		if e.Key == "" || e.At < last.At || e.Size < 0 {
			t.Errorf("%+v after %+v", e, last)
		}
		last = e
	}); err != nil && !strings.HasPrefix(err.Error(), "f:") && !strings.HasPrefix(err.Error(), traceKey) {
		t.Errorf("no place in %v", err)
	}
}

func FuzzTrace(f *testing.F) {
	f.Add("t,q\n1/2/24 3:04 PM,a\n13/2/24,b\n", "q", "t")
	f.Add(`{"log": [{"q": "a", "t": 1.5}]}`, "q", "t")
	f.Add("1:a\n2:b\n", "", "")
	f.Add("1 a\n2 b\n", "2", "1")
	f.Fuzz(func(t *testing.T, in, column, timeColumn string) {
		checkPlays(t, in, experiment.Trace{Column: column, TimeColumn: timeColumn})
	})
}
