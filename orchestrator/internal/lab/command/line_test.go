package command

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/node"
)

func TestLines(t *testing.T) {
	for line, want := range map[string]control.Reported{
		" latency_ms=12.5\r\n": {Latency: 12500 * time.Microsecond, Source: -1, Cached: -1, Hops: -1},
		"hops=2\tcached=1 source=origin latency_ms=1e3 query=a b hops=7": {
			Latency: time.Second, Text: "a b hops=7", Source: int(node.Origin), Cached: 1, Hops: 2,
		},
		"outcome=timeout source=peer":  {Outcome: node.Timeout, Source: int(node.Remote), Cached: -1, Hops: -1},
		"outcome=not_found query=\xff": {Outcome: node.NotFound, Text: "\uFFFD", Source: -1, Cached: -1, Hops: -1},
	} {
		if got, err := parseLine(line); err != nil || got.Reported != want {
			t.Errorf("%q gives %+v, %v", line, got, err)
		}
	}
	for line, want := range map[string]string{
		"":                          "latency_ms is missing",
		"query=x latency_ms=3":      "must come before query",
		"latency_ms=1,5":            "not a number",
		"latency_ms=NaN":            "not a number",
		"latency_ms=-1":             "not a number",
		"latency_ms=1e300":          "not a number",
		"latency_ms=3 ms":           "not KEY=VALUE",
		"latency_ms=3 latency_ms=4": "twice",
		"latency_ms=3 hop=1":        `did you mean "hops"`,
		"latency_ms=3 hops=-1":      "whole number",
		"outcome=fine":              "unknown",
	} {
		if _, err := parseLine(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", line, err, want)
		}
	}
}

func TestBeginAndEnd(t *testing.T) {
	if q, err := parseLine(" begin id=7 query=end id=8"); err != nil || q.verb != begin || q.id != "7" || q.Text != "end id=8" {
		t.Errorf("got %+v and %v", q, err)
	}
	if q, err := parseLine("end hops=2"); err != nil || q.verb != end || q.id != "" || q.Latency != -1 || q.Hops != 2 {
		t.Errorf("got %+v and %v", q, err)
	}
	for line, want := range map[string]string{"begin hops=1": "only id and query", "id=1 latency_ms=1": "unknown key", "end id=1 id=2": "twice"} {
		if _, err := parseLine(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestAnyLineIsRefusedOrSound(t *testing.T) {
	piece := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{" ", "latency_ms=", "latency_ms=1 ", "7", "query=", "hops=", "\xff", "\u00a0"}))
	rapid.Check(t, func(t *rapid.T) {
		q, err := parseLine(strings.Join(rapid.SliceOf(piece).Draw(t, "pieces"), ""))
		if err == nil && (q.Latency < 0 && q.verb == "" || q.Latency > maxLatency || q.Hops < -1 || !utf8.ValidString(q.Text)) {
			t.Fatalf("got %+v", q)
		}
	})
}
