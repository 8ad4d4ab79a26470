package lab

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/machine"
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
	n := uint64(hosts)
	count := func(v uint64) string { return strconv.FormatUint(v, 10) }
	megabytes := func(v uint64) string { return count(v/1e6) + " MB" }

	files := limit{name: "open files", need: n*filesPerHost + spare, have: unlimited, show: count}
	files.lower(rlimit(unix.RLIMIT_NOFILE), fmt.Sprintf("raise the hard limit (\"ulimit -n %d\" as root, or nofile in /etc/security/limits.conf)", files.need+1))

	threads := limit{name: "processes and threads", need: n*threadsPerHost + spare, have: unlimited, show: count}
	threads.lower(rlimit(unix.RLIMIT_NPROC), fmt.Sprintf("raise the limit (\"ulimit -u %d\", or nproc in /etc/security/limits.conf)", 2*threads.need))
	threads.lower(machine.FreeTasks(), "raise the cgroup's pids.max (TasksMax in systemd, --pids-limit in Docker)")

	namespaces := limit{name: "network namespaces", need: n + 1, have: unlimited, show: count}
	for name, l := range map[string]*limit{"kernel.threads-max": &threads, "kernel.pid_max": &threads, namespaceLimit: &namespaces} {
		if most, err := strconv.ParseUint(sysctl(name), 10, 64); err == nil {
			l.lower(most, fmt.Sprintf("run \"sudo sysctl %s=%d\"", name, 2*l.need))
		}
	}

	// Either engine keeps four bytes for each pair, and netem a copy on its way to the kernel.
	table := 4 * n * n
	if engine == Netem {
		table *= 2
	}
	ram := limit{name: "memory", need: memory + n*bytesPerHost + table, have: unlimited, show: megabytes}
	free := machine.FreeMemory()
	ram.lower(free.Bytes, free.Remedy)
	return []limit{files, threads, namespaces, ram}
}

func rlimit(resource int) uint64 {
	var r unix.Rlimit
	if unix.Getrlimit(resource, &r) != nil {
		return unlimited
	}
	return r.Cur // Go has raised that of open files as far as it goes
}

func sysctl(name string) string {
	if outside := os.Getenv(enteredMark); outside != "" && name == namespaceLimit {
		return outside
	}
	data, _ := os.ReadFile("/proc/sys/" + strings.ReplaceAll(name, ".", "/")) // some kernels lack it
	return strings.TrimSpace(string(data))
}
