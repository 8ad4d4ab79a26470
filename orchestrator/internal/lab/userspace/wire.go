package userspace

import (
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// A wire is one direction of an access link. It does what netem does with a
// rate: a packet waits out its jitter and those before it, then takes its time.
type wire struct {
	// perByte is in nanoseconds; zero is unlimited.
	perByte   float64
	jitter    time.Duration
	lossBelow uint64
	room      int
	// free is when the last packet taken will have passed.
	free time.Duration
	// leaving[gone:] is when each packet on the wire will have passed.
	leaving []time.Duration
	gone    int
}

func newWire(l network.Link, rate float64) wire {
	w := wire{jitter: l.Jitter, lossBelow: plan.LossBelow(l), room: plan.Room(l, rate)}
	if rate > 0 {
		w.perByte = 8e9 / rate
		// A longer queue grows when it is first needed, and is then reused.
		w.leaving = make([]time.Duration, 0, 2*min(w.room, 128))
	}
	return w
}

func (w *wire) time(bytes int) time.Duration {
	return time.Duration(math.Ceil(w.perByte * float64(bytes)))
}

// take gives the time when a packet that comes at now will have passed, or false
// if there is no room for it. Calls come in the order of now.
func (w *wire) take(now, jitter time.Duration, bytes int) (time.Duration, bool) {
	done := max(now+jitter, w.free) + w.time(bytes)
	if w.perByte > 0 {
		for w.gone < len(w.leaving) && w.leaving[w.gone] <= now {
			w.gone++
		}
		held := w.leaving[w.gone:]
		if len(held) >= w.room {
			return 0, false
		}
		if w.gone >= len(held) {
			w.leaving, w.gone = append(w.leaving[:0], held...), 0
		}
		w.leaving = append(w.leaving, done)
	}
	w.free = done
	return done, true
}
