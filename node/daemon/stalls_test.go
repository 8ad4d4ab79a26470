package daemon

import (
	"testing"
	"time"
)

func TestStallIsWaitingWithoutRunning(t *testing.T) {
	const ms = time.Millisecond
	now, cpu, longest := time.Hour, time.Duration(0), time.Duration(0)
	w := &stallWatch{
		now: func() time.Duration { return now }, cpu: func() time.Duration { return cpu },
		stalled: func(length time.Duration) { longest = max(longest, length) },
	}
	w.waited(0)
	now += time.Minute
	w.waited(ms) // after an idle minute
	for backlog := range time.Duration(50) {
		now, cpu = now+30*ms, cpu+30*ms
		w.waited(30 * ms * (backlog + 1))
	}
	if longest != 0 {
		t.Errorf("an idle and then a busy peer stalled for %v", longest)
	}
	now += time.Second
	w.waited(0)
	now += 600 * ms
	w.waited(20 * ms) // a fresh timer may run before the oldest packet is read
	w.waited(590 * ms)
	if longest != 590*ms {
		t.Errorf("the stall lasted %v, want 590ms", longest)
	}
}
