package sim

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// worthwhile is the heap size below which the processor's address cache copes.
const worthwhile = 32 << 20

var inHeap = sync.OnceValue(func() *int { return new(int) })

// useHugePages asks the kernel to back the heap, as it is now, with huge pages.
// A large simulation touches its peers at random, and with small pages spends
// much of its time translating addresses. Most distributions give huge pages
// only on request, and Go makes none. A refusal costs only speed.
func useHugePages() {
	maps, _ := os.ReadFile("/proc/self/maps")
	known := uintptr(unsafe.Pointer(inHeap()))
	// The heap is the unbroken stretch of writable mappings around that address.
	var from, to uintptr
	for line := range strings.Lines(string(maps)) {
		var start, end uintptr
		if _, err := fmt.Sscanf(line, "%x-%x rw-p", &start, &end); err != nil {
			continue
		}
		if start != to {
			if to > known {
				break
			}
			from = start
		}
		to = end
	}
	if from <= known && known < to && to-from >= worthwhile {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_HUGEPAGE)
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_COLLAPSE)
	}
}
