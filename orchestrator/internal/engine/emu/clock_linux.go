package emu

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/internal/text"
)

// Times in this package are the lab's, unless they are said to be the wall's.

// clock is what the protocols' clock reads.
func (e *emulation) clock() time.Duration { return e.dilation.Lab(control.Clock() - e.epoch) }

// now is the time from the start of measurement, once that is fixed.
func (e *emulation) now() time.Duration { return e.clock() - e.World.Zero }

// wallAt is what control.Clock reads at a time from the start of measurement.
func (e *emulation) wallAt(at time.Duration) time.Duration {
	// The latest reading leaves room for the sum, in a live lab that has no end.
	const latest = 100 * 365 * 24 * time.Hour
	return e.epoch + min(e.dilation.Wall(e.World.Zero+at), latest)
}

// after is time.AfterFunc, in the lab's time.
func (e *emulation) after(d time.Duration, f func()) { time.AfterFunc(e.dilation.Wall(d), f) }

// sleep says whether the run is still going.
func (e *emulation) sleep(d time.Duration) bool {
	select {
	case <-time.After(e.dilation.Wall(d)):
		return true
	case <-e.ctx.Done():
		return false
	}
}

// span tells the user of a length of time, and how long the wait for it is.
func (e *emulation) span(d time.Duration) string {
	if e.dilation == 1 {
		return d.String()
	}
	return fmt.Sprintf("%v, which takes %v at dilation %s", d, e.dilation.Wall(d).Round(time.Millisecond), text.FormatNumber(float64(e.dilation)))
}
