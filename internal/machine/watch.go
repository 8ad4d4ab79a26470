package machine

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

// These are shares of all the memory that the process may have. Data in use may
// take dataShare. The collector keeps garbage within garbageShare, and the rest
// is for a large array that grows.
const dataShare, garbageShare = 0.65, 0.8

// heap gives the memory that Go has mapped, how much of that it has handed back
// to the system, and what was in use at the last collection.
func heap() (mapped, released, live uint64) {
	s := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/gc/heap/live:bytes"},
	}
	metrics.Read(s)
	return s[0].Value.Uint64(), s[1].Value.Uint64(), s[2].Value.Uint64()
}

// Budget is the most data that this process can hold, what it holds now included.
func Budget() Room {
	const most = min(math.MaxInt, 1<<50) // 2 GiB where addresses have 32 bits
	mapped, released, _ := heap()
	room, root := FreeMemory(), os.DirFS("/")
	room.Bytes = min(room.Bytes, most) + mapped - released
	// An array that grows leaves holes, which take addresses but no memory.
	addresses := func(limit, use string) uint64 { return (min(ulimitRoom(root, limit, use), most) + mapped) / 5 * 3 }
	room.lower(addresses("Max address space", "VmSize:"), `raise "ulimit -v"`)
	room.lower(addresses("Max data size", "VmData:"), `raise "ulimit -d"`)
	room.Bytes = uint64(dataShare * float64(room.Bytes))
	return room
}

// A FullError says that the process came to hold more than its [Budget].
type FullError struct{ Budget Room }

func (e FullError) Error() string {
	return fmt.Sprintf("out of memory: the run has outgrown the %d MB that this machine leaves for its data", e.Budget.Bytes/1e6)
}

// Watch gives a context that ends, with a [FullError] as its cause, once the
// process holds more than the budget. Go cannot recover when it runs out of
// memory, so work must stop before that. The caller calls stop.
func Watch(ctx context.Context, budget Room) (watched context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	restore := limitGarbage(int64(float64(budget.Bytes) * garbageShare / dataShare))
	go func() {
		over := func() bool {
			_, _, live := heap()
			return live > budget.Bytes
		}
		ticks := time.NewTicker(10 * time.Millisecond)
		defer ticks.Stop()
		for ctx.Err() == nil {
			<-ticks.C
			if over() {
				// The figure may be from before an earlier run let go of its data.
				if runtime.GC(); over() {
					cancel(FullError{budget})
				}
			}
		}
	}()
	return ctx, func() {
		cancel(nil)
		restore()
	}
}

// garbage counts the watches that share the process's one memory limit.
var garbage struct {
	sync.Mutex
	watches int
	before  int64
}

// limitGarbage lowers Go's soft memory limit until the last watch has ended.
func limitGarbage(bytes int64) (restore func()) {
	garbage.Lock()
	defer garbage.Unlock()
	if garbage.watches++; garbage.watches == 1 {
		garbage.before = debug.SetMemoryLimit(-1)
	}
	debug.SetMemoryLimit(min(bytes, garbage.before))
	return func() {
		garbage.Lock()
		defer garbage.Unlock()
		if garbage.watches--; garbage.watches == 0 {
			debug.SetMemoryLimit(garbage.before)
		}
	}
}
