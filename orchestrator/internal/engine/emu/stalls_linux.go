package emu

import (
	"fmt"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

// A stall is a time for which a part of the lab stood still. Percentiles hide a
// single one, though it spoils the tail of the latencies and can set off a
// protocol's repairs. So the verdict is told of the longest.
type stall struct {
	who    string
	length time.Duration
}

const (
	theOrchestrator = "the orchestrator"
	theNetwork      = "the network"
)

// stalled hears of a stall that lasted until a time. Its part in the warm-up does not count.
func (m *measurement) stalled(who string, length, until time.Duration) {
	if m == nil {
		return
	}
	if length = min(length, until); length > m.longestStall.length {
		m.longestStall = stall{who, length}
	}
}

// peerStalled hears of a stall that has lasted until now, by the wall clock.
func (m *measurement) peerStalled(peer int, length time.Duration) {
	if m != nil {
		m.stalled(fmt.Sprint("peer ", peer), m.dilation.Lab(length), m.now())
	}
}

// watchStops sees the peers that a signal stops, even idle ones and those that
// never run again, neither of which would say so. The kernel tells their parent.
func (m *measurement) watchStops() {
	changed := make(chan os.Signal, 1)
	signal.Notify(changed, unix.SIGCHLD)
	defer signal.Stop(changed)
	stops := make([]sandbox.Stops, len(m.peers))
	for peer := range stops {
		stops[peer].Lasted = func(_ int, length time.Duration) { m.post(func() { m.peerStalled(peer, length) }) }
	}
	for {
		for peer := range m.peers {
			var info unix.Siginfo
			pid := m.peers[peer].meter.process()
			if pid != 0 && unix.Waitid(unix.P_PID, pid, &info, unix.WSTOPPED|unix.WNOHANG, nil) == nil && info.Signo != 0 {
				stops[peer].Time(pid)
			}
		}
		// Under churn, peers end many times a second, and each raises the signal too.
		if !m.sleep(20 * time.Millisecond) {
			return
		}
		select {
		case <-changed:
		case <-m.ctx.Done():
			return
		}
	}
}
