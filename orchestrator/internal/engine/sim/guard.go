package sim

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/peerbed/peerbed/internal/rulebook"
)

// The simulation runs on a goroutine of its own, so that a peer that never
// returns cannot keep the run from ending. Go cannot stop that goroutine, but it
// holds a mutex whenever it is outside the simulated network. Whoever takes the
// mutex for good can therefore close the recorder safely.

const guardTick = 250 * time.Millisecond

// inNetwork calls the simulated network, which may run peers.
func (s *simulation) inNetwork(f func()) {
	s.running = true
	s.mu.Unlock()
	func() {
		defer s.mu.Lock()
		f()
	}()
	s.running = false
}

// fromNetwork wraps a call that the simulated network makes back.
func (s *simulation) fromNetwork(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running = false
	f()
	s.running = true
}

// guard runs f, and ends it early if a peer panics or is stuck, or if it is slow
// to see that the run was cancelled.
func (s *simulation) guard(f func() error) error {
	ended := make(chan error, 1)
	go func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		defer func() {
			switch fault := recover(); {
			case fault == nil:
			case s.net.Err() != nil:
				ended <- s.net.Err()
			case s.running:
				_, peer := s.net.Turn()
				ended <- fmt.Errorf("peer %d: panic: %v\n%s", peer, fault, debug.Stack())
			default:
				ended <- fmt.Errorf("panic: %v\n%s", fault, debug.Stack())
			}
		}()
		ended <- f()
	}()
	// Time is counted in ticks, so that a process that was stopped is not taken for stuck.
	tick := time.NewTicker(guardTick)
	defer tick.Stop()
	for last, took := int64(-1), time.Duration(0); ; {
		select {
		case err := <-ended:
			return err
		case <-tick.C:
		}
		if !s.mu.TryLock() {
			took = 0
			continue
		}
		turn, peer := s.net.Turn()
		if took += guardTick; turn != last {
			last, took = turn, 0
		}
		switch {
		case len(ended) > 0:
		case s.ctx.Err() != nil:
			return s.ctx.Err()
		case took >= rulebook.Patience:
			return fmt.Errorf("peer %d: %w\n%s", peer, rulebook.Stuck(took), stuckStack())
		}
		s.mu.Unlock()
	}
}

// stuckStack gives the stacks of the goroutines that are in a simulated network.
func stuckStack() string {
	buffer := make([]byte, 1<<20)
	var stacks []string
	for stack := range strings.SplitSeq(string(buffer[:runtime.Stack(buffer, true)]), "\n\n") {
		if strings.Contains(stack, ").inNetwork(") {
			stacks = append(stacks, stack)
		}
	}
	return strings.Join(stacks, "\n\n")
}
