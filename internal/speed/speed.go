// Package speed measures how fast one of this machine's cores is, in the unit
// of the device profiles. docs/energy.md gives the conversion and its error.
package speed

import (
	"bytes"
	"math"
	"runtime"
	"slices"
	"time"
)

const (
	// roundsPerDMIPS is how many rounds a second a core does for each DMIPS that
	// Dhrystone 2.1 gives it. Any change to a round calls for a new comparison.
	roundsPerDMIPS = 2400

	// The benchmark takes so much CPU time, in trials of at least trialLength.
	length, trialLength = 300 * time.Millisecond, 100 * time.Microsecond
	// batch is how many rounds go between two readings of the clock.
	batch = 5000
)

// DMIPS runs the benchmark, which takes 0.3 s of CPU time. It goes by its
// own thread's CPU clock, so waiting for a core does not count.
func DMIPS() float64 {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	w := newWorkload()
	return measure(threadClock, func() {
		for range batch {
			w.round()
		}
	})
}

// measure takes one of the fastest trials: a neighbour on the same core, or a
// clock rate that is still rising, can only slow a trial down. Trials are short,
// so that some fit in a busy neighbour's pauses.
func measure(clock func() time.Duration, runBatch func()) float64 {
	var rates []float64
	for end := clock() + length; clock() < end; {
		rounds, start, took := 0, clock(), time.Duration(0)
		for ; took < trialLength; took = clock() - start {
			runBatch()
			rounds += batch
		}
		rates = append(rates, float64(rounds)/took.Seconds())
	}
	slices.Sort(rates)
	return max(math.Round(rates[(len(rates)-1)*199/200]/roundsPerDMIPS), 1)
}

// A workload has the ingredients of Dhrystone, so that the two should rise and
// fall together between processors: calls, copies of records, a comparison of
// strings, indexing and integer arithmetic, with predictable branches and all
// data in the first cache.
type workload struct {
	entries [8]entry
	wanted  [32]byte
	counts  [8][16]int32
	turn    uint32
}

type entry struct {
	key       [32]byte
	hits, age int32
}

func newWorkload() *workload {
	w := &workload{}
	copy(w.wanted[:], "a key that differs at its end: z")
	for i := range w.entries {
		w.entries[i].key = w.wanted
		w.entries[i].key[len(w.wanted)-1] = byte('a' + i)
	}
	return w
}

// The functions of a round are never inlined, so that its work does not change with the compiler.
//
//go:noinline
func (w *workload) round() {
	w.turn++
	slot := w.turn % 8
	e := w.entries[slot]
	if e.before(&w.wanted) {
		e.hits = weigh(e.hits, int32(slot)+3)
	}
	for i := range uint32(3) {
		w.count(slot, i, e.hits)
	}
	e.age = weigh(e.age, 7)
	w.entries[(slot+4)%8].hits, w.entries[slot].age = e.hits, e.age
}

//go:noinline
func (e *entry) before(key *[32]byte) bool { return bytes.Compare(e.key[:], key[:]) < 0 }

// weigh does not divide, since Go does that in software on 32-bit ARM.
//
//go:noinline
func weigh(value, weight int32) int32 { return (value*weight + 11) & 1023 }

//go:noinline
func (w *workload) count(row, column uint32, n int32) {
	w.counts[row][column] += n
	w.counts[row][column+8] = w.counts[row][column] - 1
}
