package simnet

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestQueueIsAStableSort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var q queue
		var waiting []event
		var now time.Duration
		var serial int32
		span := rapid.Custom(func(t *rapid.T) time.Duration {
			return time.Duration(rapid.Int64Range(0, 3).Draw(t, "digit")) << rapid.IntRange(0, 45).Draw(t, "shift")
		})
		t.Repeat(map[string]func(*rapid.T){
			"push": func(t *rapid.T) {
				serial++
				waiting = append(waiting, event{at: now + span.Draw(t, "delay"), size: serial})
				q.push(&waiting[len(waiting)-1])
			},
			"pop": func(t *rapid.T) {
				slices.SortStableFunc(waiting, func(a, b event) int { return cmp.Compare(a.at, b.at) })
				limit := now + span.Draw(t, "limit")
				var got event
				popped, due := q.pop(limit, &got), len(waiting) > 0 && waiting[0].at <= limit
				if popped != due || due && got != waiting[0] {
					t.Fatalf("popped %v %+v of %+v", popped, got, waiting)
				}
				if now = limit; due {
					now, waiting = got.at, waiting[1:]
				}
			},
		})
	})
}
