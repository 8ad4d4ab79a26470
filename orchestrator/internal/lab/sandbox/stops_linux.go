package sandbox

import (
	"sync"
	"time"
)

// stopPoll is how often a stopped process is looked at.
const stopPoll = 10 * time.Millisecond

// Stops times processes that a signal has stopped, inside a sandbox or outside.
// It costs nothing while none is.
type Stops struct {
	// Lasted is told, again and again, how long a process has been stopped so far.
	Lasted func(pid int, length time.Duration)
	timing sync.Map
}

// Time follows a process that was just found stopped, until it runs or ends.
func (s *Stops) Time(pid int) {
	if _, already := s.timing.LoadOrStore(pid, true); already {
		return
	}
	go func() {
		defer s.timing.Delete(pid)
		for since := time.Now(); ; {
			time.Sleep(stopPoll)
			if r, ok := read(pid); !ok || !r.stopped {
				return
			}
			s.Lasted(pid, time.Since(since))
		}
	}()
}
