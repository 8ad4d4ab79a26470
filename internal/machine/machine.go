// Package machine finds how much room this machine has for a run, and keeps a
// run within the memory that it may take.
package machine

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/shirou/gopsutil/v3/mem"
)

const unlimited = math.MaxUint64

// A Room is an amount of memory, and how the user can get more.
type Room struct {
	Bytes  uint64
	Remedy string
}

func (r *Room) lower(bytes uint64, remedy string) {
	if bytes < r.Bytes {
		r.Bytes, r.Remedy = bytes, remedy
	}
}

// FreeMemory is how much more this process and its children may take together.
func FreeMemory() Room {
	room := Room{Bytes: unlimited}
	if m, err := mem.VirtualMemory(); err == nil {
		room.lower(m.Available, "free some memory")
	}
	room.lower(cgroupRoom(os.DirFS("/"), "memory"), "raise the cgroup's limit (--mem in Slurm, MemoryMax in systemd, --memory in Docker)")
	return room
}

// FreeTasks is how many more processes and threads the cgroups allow.
func FreeTasks() uint64 { return cgroupRoom(os.DirFS("/"), "pids") }

// cgroupRoom is how much more of "memory" or "pids" this process's cgroup and
// all those above it allow, in either version of cgroups.
func cgroupRoom(root fs.FS, controller string) uint64 {
	room := uint64(unlimited)
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && fields[1] != controller {
			continue
		}
		most, used, cache := controller+".max", controller+".current", "file"
		if fields[1] == "memory" {
			most, used, cache = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache"
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			dir := path.Join("sys/fs/cgroup", fields[1], group)
			if bound := number(read(root, path.Join(dir, most)), unlimited); bound != unlimited {
				taken := number(read(root, path.Join(dir, used)), 0)
				// The kernel gives up cached files when it must.
				for stat := range strings.Lines(read(root, path.Join(dir, controller+".stat"))) {
					if value, ok := strings.CutPrefix(stat, cache+" "); ok {
						taken -= min(taken, number(value, 0))
					}
				}
				room = min(room, bound-min(bound, taken))
			}
			if group == "/" {
				break
			}
		}
	}
	return room
}

// ulimitRoom is what a limit of /proc/self/limits leaves, given the field of
// /proc/self/status that counts against it.
func ulimitRoom(root fs.FS, limit, use string) uint64 {
	first := func(file, name string, otherwise uint64) uint64 {
		_, rest, _ := strings.Cut(read(root, file), name)
		value, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
		return number(value, otherwise)
	}
	most := first("proc/self/limits", limit, unlimited)
	if most == unlimited {
		return unlimited
	}
	return most - min(most, first("proc/self/status", use, 0)<<10)
}

// read gives a file's text, or nothing where the kernel has no such file.
func read(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return strings.TrimSpace(string(data))
}

func number(text string, otherwise uint64) uint64 {
	if v, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64); err == nil {
		return v
	}
	return otherwise
}
