package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/shirou/gopsutil/v3/mem"
	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/userspace"
)

// These are the resources that one host and its peer take.
const (
	// Its namespace, the process, its control channel and error output, its
	// counters, and its device while the lab is built.
	filesPerHost = 6
	// The peer's threads, and the one that waits for it.
	threadsPerHost = 7
	// The kernel's memory for a namespace and its device.
	bytesPerHost = 256 << 10
	// spare is the files and threads of the orchestrator itself.
	spare = 64
)

const unlimited = math.MaxUint64

// A limit is the tightest bound on one resource.
type limit struct {
	name       string
	need, have uint64
	remedy     string
	show       func(uint64) string
}

func (l *limit) lower(have uint64, remedy string) {
	if have < l.have {
		l.have, l.remedy = have, remedy
	}
}

func (l limit) err(hosts int) error {
	if l.need <= l.have {
		return nil
	}
	return fmt.Errorf("%s: %d hosts need about %s, and this machine allows %s; %s, use fewer peers, or use \"--engine sim\"",
		l.name, hosts, l.show(l.need), l.show(l.have), l.remedy)
}

// Fits refuses a lab for which the machine has no room. memory is what the
// processes on the hosts will take in all, in bytes; the lab's own is added.
func Fits(engine string, hosts int, memory uint64) error {
	var errs []error
	for _, l := range limits(engine, hosts, memory) {
		errs = append(errs, l.err(hosts))
	}
	return errors.Join(errs...)
}

func limits(engine string, hosts int, memory uint64) []limit {
	n, root := uint64(hosts), os.DirFS("/")
	count := func(v uint64) string { return strconv.FormatUint(v, 10) }
	megabytes := func(v uint64) string { return count(v/1e6) + " MB" }

	files := limit{name: "open files", need: n*filesPerHost + spare, have: unlimited, show: count}
	files.lower(rlimit(unix.RLIMIT_NOFILE), fmt.Sprintf("raise the hard limit (\"ulimit -n %d\" as root, or nofile in /etc/security/limits.conf)", files.need+1))

	threads := limit{name: "processes and threads", need: n*threadsPerHost + spare, have: unlimited, show: count}
	threads.lower(rlimit(unix.RLIMIT_NPROC), fmt.Sprintf("raise the limit (\"ulimit -u %d\", or nproc in /etc/security/limits.conf)", 2*threads.need))
	threads.lower(cgroupRoom(root, "pids"), "raise the cgroup's pids.max (TasksMax in systemd, --pids-limit in Docker)")

	namespaces := limit{name: "network namespaces", need: n + 1, have: unlimited, show: count}
	for name, l := range map[string]*limit{"kernel.threads-max": &threads, "kernel.pid_max": &threads, "user.max_net_namespaces": &namespaces} {
		l.lower(number(sysctl(name), unlimited), fmt.Sprintf("run \"sudo sysctl %s=%d\"", name, 2*l.need))
	}

	table := userspace.TableBytes(hosts)
	if engine == Netem {
		table = 4 * n * n // two bytes a pair, in the kernel and on their way there
	}
	ram := limit{name: "memory", need: memory + n*bytesPerHost + table, have: unlimited, show: megabytes}
	if m, err := mem.VirtualMemory(); err == nil {
		ram.lower(m.Available, "free some memory")
	}
	ram.lower(cgroupRoom(root, "memory"), "raise the cgroup's limit (--mem in Slurm, MemoryMax in systemd, --memory in Docker)")
	return []limit{files, threads, namespaces, ram}
}

func rlimit(resource int) uint64 {
	var r unix.Rlimit
	if unix.Getrlimit(resource, &r) != nil {
		return unlimited
	}
	return r.Cur // Go has raised that of open files as far as it goes
}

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

// read gives a file's text, or nothing where the kernel has no such file.
func read(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return strings.TrimSpace(string(data))
}

func sysctl(name string) string {
	return read(os.DirFS("/proc/sys"), strings.ReplaceAll(name, ".", "/"))
}

func number(text string, otherwise uint64) uint64 {
	if v, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64); err == nil {
		return v
	}
	return otherwise
}
