package userspace

import (
	"math"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/plan"
)

// A link is one direction of an access link or a core link. It does what netem does with a
// rate: a packet waits for its jitter and for earlier packets, and is then sent at the rate.
type link struct {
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

// set gives the link its conditions. Packets that it has taken keep their times.
func (a *link) set(l network.Link, rate float64) {
	a.perByte, a.jitter, a.lossBelow, a.room = 0, l.Jitter, plan.LossBelow(l), plan.Room(l, rate)
	if rate > 0 {
		a.perByte = 8e9 / rate
	}
	if rate > 0 && a.leaving == nil {
		// A longer queue grows when it is first needed, and is then reused.
		a.leaving = make([]time.Duration, 0, 2*min(a.room, 128))
	}
}

// flush forgets the packets that the link has taken.
func (a *link) flush() { a.free, a.leaving, a.gone = 0, a.leaving[:0], 0 }

func (a *link) time(bytes int) time.Duration {
	return time.Duration(math.Ceil(a.perByte * float64(bytes)))
}

// take gives the time when a packet that comes at now will have passed, or false
// if there is no room for it. Calls come in the order of now.
func (a *link) take(now, jitter time.Duration, bytes int) (time.Duration, bool) {
	done := max(now+jitter, a.free) + a.time(bytes)
	if a.perByte > 0 {
		for a.gone < len(a.leaving) && a.leaving[a.gone] <= now {
			a.gone++
		}
		held := a.leaving[a.gone:]
		if len(held) >= a.room {
			return 0, false
		}
		if a.gone >= len(held) {
			a.leaving, a.gone = append(a.leaving[:0], held...), 0
		}
		a.leaving = append(a.leaving, done)
	}
	a.free = done
	return done, true
}
