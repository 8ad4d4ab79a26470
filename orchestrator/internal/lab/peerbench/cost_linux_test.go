package peerbench

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

// used gives the CPU time of some processes so far, and the messages that they
// have received since the last call.
func used(processes []process) (cpu time.Duration, messages int) {
	for _, p := range processes {
		messages += p.call(control.Collect{}).(control.Report).Received
		var ts unix.Timespec
		check(unix.ClockGettime(int32(^p.pid<<3|2), &ts)) // as clock_getcpuclockid gives it
		cpu += time.Duration(ts.Nano())
	}
	return cpu, messages
}

// BenchmarkMessage runs pairs of each kind side by side, so that both meet the
// same machine. A message's cost is its sender's and its receiver's together.
func BenchmarkMessage(b *testing.B) {
	const pairs, span = 10, 10 * time.Second
	r := newRig(b, 4*pairs, func(int, int) time.Duration { return 5 * time.Millisecond })
	var kinds [2][]process
	for host := range 4 * pairs {
		kind := host / 2 % 2
		p := r.spawn(host, []string{control.Argument, bareArgument}[kind])
		var start control.Start
		if host%2 == 1 {
			start.Bootstrap = []node.Addr{network.Default.Addr(host - 1)}
		}
		p.call(start)
		kinds[kind] = append(kinds[kind], p)
	}
	time.Sleep(time.Second)

	var before [2]time.Duration
	for kind, processes := range kinds {
		before[kind], _ = used(processes)
	}
	for b.Loop() {
		time.Sleep(span)
	}
	var cost [2]float64
	for kind, processes := range kinds {
		cpu, messages := used(processes)
		if messages == 0 {
			b.Fatal("no message arrived")
		}
		cost[kind] = float64((cpu - before[kind]).Microseconds()) / float64(messages)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(cost[0], "peer-µs/message")
	b.ReportMetric(cost[1], "bare-µs/message")
	b.ReportMetric(cost[0]/cost[1], "ratio")
}
