package schedule

import (
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/experiment"
)

// maxSimRows is where a simulated run stops writing energy by the second.
const maxSimRows = 1_000_000

// endless is a number of windows, or of seconds, that fits 32 bits: 34 years.
const endless = 1 << 30

// A Grid cuts the measurement into windows, and each window into intervals.
type Grid struct{ Duration, Window, Interval time.Duration }

// NewGrid settles the lengths that an experiment leaves open.
func NewGrid(e *experiment.Experiment) Grid {
	g := Grid{e.Duration, e.Window, e.Interval}
	if g.Window == 0 {
		windows := time.Duration(10)
		if e.AwaitsDone() {
			windows = 1000 // the duration is only a limit, and the run ends with a window
		}
		g.Window = max((e.Duration/windows + time.Second - 1).Truncate(time.Second), g.Interval, time.Second)
	}
	if g.Interval == 0 {
		g.Interval = time.Second
		if !e.RealSockets() && float64(e.Peers)*e.Duration.Seconds() > maxSimRows {
			g.Interval = g.Window
		}
	}
	if e.Endless {
		g.Duration = endless * min(g.Window, time.Second)
	}
	return g
}

// Windows is the number of windows. The last may be short.
func (g Grid) Windows() int { return int((g.Duration + g.Window - 1) / g.Window) }

// WindowAt is the window that holds a time of the measurement, or -1 for one of the warm-up.
func (g Grid) WindowAt(at time.Duration) int {
	if at < 0 {
		return -1
	}
	return min(int(at/g.Window), g.Windows()-1)
}

// WindowEnd is when a window ends.
func (g Grid) WindowEnd(window int) time.Duration {
	return min(time.Duration(window+1)*g.Window, g.Duration)
}

// IntervalEnd is the end of the interval that starts at a time, and whether its
// window ends there too.
func (g Grid) IntervalEnd(start time.Duration) (end time.Duration, lastOfWindow bool) {
	limit := g.WindowEnd(g.WindowAt(start))
	return min(start+g.Interval, limit), start+g.Interval >= limit
}
