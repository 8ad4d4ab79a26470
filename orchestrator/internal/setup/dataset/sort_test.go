package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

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

// Batches of a few rows go through the disk, and must give what a stable sort does.
func TestExcerptIsTheSortedWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SliceOfN(rapid.IntRange(-20, 40), 1, 60).Draw(t, "times")
		length, after, memory := rapid.IntRange(1, 70).Draw(t, "length"), rapid.IntRange(0, 30).Draw(t, "after"), rapid.IntRange(1, 1500).Draw(t, "memory")
		from := slices.Min(times) + after
		c := experiment.Trace{TimeColumn: "t", Start: rapid.SampledFrom([]string{fmt.Sprint(after, "s"), fmt.Sprint(from)}).Draw(t, "start")}
		in := "t,key\n"
		var want, got []Entry
		for i, at := range times {
			if in += fmt.Sprintf("%d,%d\n", at, i); at >= from && at < from+length {
				want = append(want, Entry{Key: strconv.Itoa(i), At: time.Duration(at-from) * time.Second})
			}
		}
		slices.SortStableFunc(want, func(a, b Entry) int { return cmp.Compare(a.At, b.At) })
		file, _ := text.NewFile(strings.NewReader(in), "f", text.Options{})
		s, err := newScanner(file, c)
		if err != nil {
			t.Fatal(err)
		}
		e, err := newExcerpt(context.Background(), s, float64(length), memory)
		if (err != nil) != (want == nil) {
			t.Fatalf("%v, but the window holds %v", err, want)
		} else if err != nil {
			return
		}
		err = drain(e.open(), nil, func(e Entry) { got = append(got, e) })
		if err != nil || !slices.Equal(got, want) || e.goesOn != (slices.Max(times) >= from+length) {
			t.Fatalf("got %v, %v, goes on: %v; want %v", got, err, e.goesOn, want)
		}
	})
}

func TestLongLogIsSortedAndLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	const rows = 100_000
	log := &generatedLog{rows: rows, row: func(i int) string {
		// What has no name at any time during the sort cannot outlast kill -9.
		if i%10_000 == 0 {
			if left, _ := os.ReadDir(dir); len(left) > 0 {
				t.Errorf("%v would be left behind", left)
			}
		}
		return fmt.Sprintf("%d\tk\n", i*7919%rows)
	}}
	n := 0
	trace, err := traceOf(log, experiment.Trace{TimeColumn: "1", Column: "2"}, 100<<10)
	if err := drain(trace, err, func(e Entry) {
		if int(e.At.Seconds()) != n {
			t.Fatalf("entry %d is at %v", n, e.At)
		}
		n++
	}); err != nil || n != rows {
		t.Errorf("%d entries, %v", n, err)
	}
}

func TestStart(t *testing.T) {
	const dated = "t,key\n2024-01-31 10:00:00 +0100,a\n2024-01-31 12:00:30 +0100,b\n"
	const unix = "t,key\n1706691600,a\n1706698830,b\n"
	for _, c := range []struct{ in, start, want string }{
		{dated, "2h", "b@30s|"},
		{dated, "2024-01-31 12:00", "b@30s|"},
		{dated, "2024-01-31T11:00:00Z", "b@30s|"},
		{unix, "1706698800", "b@30s|"},
		{unix, "2024-01-31 11:00", "b@30s|"},
		{"t,key\n10:00:00,a\n12:00:30,b", "12:00:00", "b@30s|"},
		{dated, "noon", `workload.trace.start: "noon" is not a date or time; write it as 2024-01-31 15:04:05, or as a length of time after the log's first entry, such as 2h`},
		{dated, "3h", "workload.trace.start: the run would start at 2024-01-31 13:00:00 +01:00 and meet no query; f runs from 2024-01-31 10:00:00 +01:00 to 2024-01-31 12:00:30 +01:00"},
	} {
		if got, _ := played(c.in, experiment.Trace{TimeColumn: "t", Start: c.start}); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.start, got, c.want)
		}
	}
}

func TestRunsShareASortUntilTheFileChanges(t *testing.T) {
	c := experiment.Trace{File: filepath.Join(t.TempDir(), "log"), TimeColumn: "t", Speed: 1}
	load := func(ctx context.Context, content string) (*Trace, error) {
		if content != "" {
			if err := os.WriteFile(c.File, []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		return LoadTrace(ctx, c, time.Minute)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := load(stopped, "t,key\n1,a\n"); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted sort gave %v", err)
	}
	first, err := load(t.Context(), "")
	again, _ := load(t.Context(), "")
	changed, _ := load(t.Context(), "t,key\n1,other\n")
	if err != nil || again != first || changed == first {
		t.Errorf("%p, then %p, then %p; %v", first, again, changed, err)
	}
}

// BenchmarkGigabyteTrace reads 1 GB in Combined Log Format, with every key
// different. "streamed" has no time column, and "shuffled" sorts all its rows.
// peak-MB is all that the process ever took from the system, so run one at a time.
func BenchmarkGigabyteTrace(b *testing.B) {
	row := func(i int) string {
		at := time.Unix(1_700_000_000+int64(i)*1_000_003%86_400, 0).UTC().Format("02/Jan/2006:15:04:05 -0700")
		return fmt.Sprintf(`10.0.%03d.1 - - [%s] "GET /films/%09d/part.ts HTTP/1.1" 200 %06d "-" "Box/1.0 (Linux; armv7)"`+"\n", i%256, at, i, i%1_000_000)
	}
	rows := 1<<30/len(row(0)) + 1
	for name, timeColumn := range map[string]string{"streamed": "", "shuffled": "time"} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(rows * len(row(0))))
			for b.Loop() {
				n, last := 0, time.Duration(0)
				trace, err := traceOf(&generatedLog{row: row, rows: rows}, experiment.Trace{TimeColumn: timeColumn, UserColumn: "client", SizeColumn: "bytes"}, sortMemory)
				if err := drain(trace, err, func(e Entry) {
					if e.At >= last {
						n, last = n+1, e.At
					}
				}); err != nil || n != rows {
					b.Fatalf("%d of %d rows in order, %v", n, rows, err)
				}
			}
			var m runtime.MemStats
			runtime.ReadMemStats(&m)
			if b.ReportMetric(float64(m.Sys)/1e6, "peak-MB"); m.Sys > 300e6 {
				b.Errorf("it took %d bytes", m.Sys)
			}
		})
	}
}
