package text

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// shown gives a parser's value as text, or its error.
func shown[T any](format func(T) string) func(T, error) string {
	return func(v T, err error) string {
		if err != nil {
			return err.Error()
		}
		return format(v)
	}
}

// spellings checks inputs, with "|" between them, against a value or an error's end.
func spellings[T any](t *testing.T, parse func(string) (T, error), format func(T) string, cases map[string]string) {
	t.Helper()
	for inputs, want := range cases {
		for in := range strings.SplitSeq(inputs, "|") {
			v, err := parse(in)
			if got := shown(format)(v, err); got != want && (err == nil || !strings.HasPrefix(want, "...") || !strings.Contains(got, want[3:])) {
				t.Errorf("%q: got %s, want %s", in, got, want)
			}
		}
	}
}

func TestSpellings(t *testing.T) {
	spellings(t, ParseNumber, FormatNumber, map[string]string{
		"1234.5| +1234.50 |1,234.5|1.234,5|1 234,5|1'234.5|1\u202f234,5|1.2345E3|1,2345e3|1234,5|１２３４．５": "1234.5",
		"1,234,567|1.234.567|12,34,567|1_234_567": "1234567", "−0,125|-.125": "-0.125", "1.234": "1.234",
		"1,234": "...may mean 1234 or 1.234", "1e999": "...too large",
		"|NaN|inf|0x10|1,2,3|1.2.3|1 2|1_0|.|e5|1,23.4|1.234,567.8": "...not a number",
	})
	spellings(t, ParseInt, func(n int64) string { return fmt.Sprint(n) }, map[string]string{
		"1000|1,000|1e3|1000.0|1 000|01000": "1000", "1.000": "...may mean 1 or 1000", "1.5|1,5": "...not a whole number",
	})
	spellings(t, ParseDuration, FormatDuration, map[string]string{
		"90s|1m30s|1.5 min|1,5 Minutes|90 SEC|1 min 30 s|00:01:30|90000ms|9e1s": "1m30s", "0|0ms": "0s", "7041 us|7041µs": "7.041ms",
		"1d": "24h", "-2ms": "-2ms", "10": "...needs a unit, as in 10s or 10ms", "|s|ten s|1 week|1s2": "...not a length of time", "1e30h": "...too long",
	})
	spellings(t, ParseRate, FormatRate, map[string]string{
		"10Mbit|10 Mbps|10mbit/s|10Mb/s|10MBIT|10000kbit|1.25MB/s|1,25 MBps|1e7 bps|10 megabits per second": "10Mbit",
		"1 Kibit": "1024bit", "10|10M": "...needs a unit", "10MB|10MBPS": "...bits or bytes", "fast|10 ms/x": "...not a rate",
	})
	spellings(t, ParseSize, FormatSize, map[string]string{
		"10kB|10 KB|10k|10000|10,000|10000 bytes|0.01MB": "10kB", "4MiB|4096 KiB": "4MiB", "1Mbit|1MB/s|big|": "...not a size",
	})
	spellings(t, ParseShare, FormatNumber, map[string]string{"0.7%|0,7 %|0.007": "0.007", "half|%": "...not a share"})
}

func TestDates(t *testing.T) {
	in := func(order Order) func(string) (time.Time, error) {
		return func(s string) (time.Time, error) { return ParseTime(s, order) }
	}
	format := func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05.999") }
	spellings(t, in(""), format, map[string]string{
		"2024-01-31 15:04:05|2024-01-31T16:04:05+01:00|2024-01-31T10:04:05-0500|2024/1/31 15:04:05 UTC|20240131150405|20240131T150405Z|" +
			"31.1.2024 15:04:05|1/31/24 3:04:05 PM|31/01/2024, 15:04:05|[31/Jan/2024:16:04:05 +0100]|Wed, 31 Jan 2024 15:04:05 GMT|" +
			"Wed Jan 31 15:04:05 2024|January 31st, 2024 at 3:04:05 p.m.|31-JAN-24 15:04:05": "2024-01-31 15:04:05",
		"2024-02-01|20240201|01.02.2024|1 Feb 2024": "2024-02-01 00:00:00",
		"2024-01-01 12:00 AM|01/01/2024":            "2024-01-01 00:00:00",
		"00:00:01,250":                              "1970-01-01 00:00:01.25",
		"01/02/2024":                                "...may be 1 February or 2 January",
		"|17|2024-02-30|13/13/2024|2024-01-01 25:00|2024-01-01 10:00 EST|soon": "...not a date or time",
	})
	spellings(t, in(MonthFirst), format, map[string]string{"01/02/2024": "2024-01-02 00:00:00", "31/01/2024": "...not a month-first date"})
}

func TestFormatsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Float64Range(0, 1e12).Draw(t, "v")
		d := time.Duration(rapid.Int64Range(0, int64(1e5*time.Hour)).Draw(t, "d"))
		number, _ := ParseNumber(FormatNumber(v))
		rate, _ := ParseRate(FormatRate(v))
		share, _ := ParseShare(FormatShare(v / 1e12))
		size, _ := ParseSize(FormatSize(int64(v)))
		length, _ := ParseDuration(FormatDuration(d))
		if number != v || rate != v || share != v/1e12 || size != int64(v) || length != d {
			t.Fatal(number, rate, share, size, length)
		}
	})
}

func TestCell(t *testing.T) {
	for in, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-a": "'-a", "@SUM(A1)": "'@SUM(A1)", " =1": "' =1", "\t=1": "'\t'=1", "'x": "''x", "a;=1+1": "a;'=1+1",
		"007": "'007", "0E8": "'0E8", "1/2": "'1/2", "mar 1": "'mar 1", "true": "'true", "12345678901234567": "'12345678901234567",
		"2024-01-31t10:00:00": "'2024-01-31t10:00:00", "2024-01-31T10:00Z": "'2024-01-31T10:00Z",
		"": "", "42": "42", "-0.5": "-0.5", `"a,b"`: `"a,b"`, "tlc+": "tlc+", "covid 19": "covid 19", "10s": "10s",
	} {
		if got := Cell(in); got != want || Uncell(got) != in {
			t.Errorf("%q: got %q, back %q; want %q", in, got, Uncell(got), want)
		}
	}
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"1,234.5", "1h 30m", "10 Mbit/s", "4MiB", "0,7%", "31/Jan/2024:15:04:05 +0100", "a;'=1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		for _, parse := range []func(string) (float64, error){ParseNumber, Mark(',').Parse, ParseRate, ParseShare} {
			if v, err := parse(s); err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
				t.Errorf("got %v", v)
			}
		}
		if d, err := ParseDuration(s); err == nil {
			if again, err := ParseDuration(FormatDuration(d)); again != d {
				t.Errorf("%v came back as %v, %v", d, again, err)
			}
		}
		_, _ = ParseInt(s)
		_, _ = ParseSize(s)
		_, _ = ParseTime(s, OrderOf(s))
		if cell := Cell(s); Uncell(cell) != s || strings.IndexAny(cell, "=+@\t\r") == 0 {
			t.Errorf("cell %q came back as %q", cell, Uncell(cell))
		}
	})
}
