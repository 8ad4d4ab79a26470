package main

import (
	"strings"
	"testing"
)

func TestARatioIsJudgedAgainstItsGoal(t *testing.T) {
	for output, want := range map[string]string{
		"BenchmarkAgainstMininet\nBenchmarkAgainstMininet-2 \t 1\t 9 ns/op\t 80.00 mininet-s\t 10.00 peerbed-s\nPASS\n": "10.0 s Mininet 80.0 s 8.0 at least 8 yes",
		"BenchmarkAgainstMininet-2 1 79 mininet-s 10 peerbed-s\n":                                                       "10.0 s Mininet 79.0 s 7.9 at least 8 NO",
		"BenchmarkAgainstMininet-2 1 79 mininet-s\n":                                                                    "NaN s Mininet 79.0 s NaN at least 8 NO",
	} {
		var out strings.Builder
		printTable(&out, lines[0].rows(parse(output)))
		if got := strings.Join(strings.Fields(out.String()), " "); !strings.HasSuffix(got, want) {
			t.Errorf("%q gives %q, want %q", output, got, want)
		}
	}
}
