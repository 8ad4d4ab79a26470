package manual

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// onRealSockets lists the pages whose runs keep their engine. Elsewhere a run
// that names none goes on sim.
var onRealSockets = []string{"README.md", "docs/first-experiment.md", "docs/command.md", "docs/live-lab.md", "docs/writing-a-protocol.md"}

// verb finds peerbed's command in a command line, and where its arguments start.
func verb(args []string) (name string, rest int) {
	switch line := strings.Join(args, " "); {
	case args[0] == "scripts/compare-engines":
		return "run", 1
	case strings.HasPrefix(line, "go run . "):
		return args[3], 4
	case len(args) > 1 && (args[0] == "peerbed" || strings.HasPrefix(args[0], "./")):
		return args[1], 2
	}
	return "", 0
}

// shrink cuts a command down to a few seconds, by adding to what the page says.
func (s *session) shrink(dir string, args []string) ([]string, error) {
	args = slices.Clone(args)
	name, rest := verb(args)
	switch {
	case args[0] == "scripts/package":
		args = append(args, "--quick")
		if !strings.Contains(strings.Join(args[1:], " "), "/") {
			args = append(args, "linux/"+runtime.GOARCH)
		}
	case name == "run" || name == "up":
		// endtoend has a cluster; here the flag is parsed, and the runs stay on this machine.
		if slices.Contains(args, "--slurm") {
			if err := parses(args[1:]); err != nil {
				return nil, err
			}
			args = slices.DeleteFunc(args, func(arg string) bool { return arg == "--slurm" })
		}
		if slices.Contains(args, "--resume") {
			return args, nil
		}
		if args[0] == "peerbed" && name == "run" {
			if err := accepted(dir, args[rest:]); err != nil {
				return nil, err
			}
		}
		return append(args, s.smaller(args)...), nil
	case name == "check" && !slices.Contains(args, "--once"):
		args = append(args, "--runs", "1")
	case args[0] == "go" && args[1] == "test":
		args = slices.Insert(args, 2, "-vet=off") // which would analyse every library first
	case name == "calibrate":
		args = append(args, "--duration", "2s")
	case name == "exec" && slices.Contains(args, "ping"):
		args = append(args, "-c", "2", "-i", "0.2")
	case name == "exec" && slices.Contains(args, "--client"):
		args = append(args, "--time", "1")
	}
	return args, nil
}

func (s *session) smaller(args []string) (flags []string) {
	line := strings.Join(args, " ")
	if s.page.path == "docs/explain.md" && strings.Contains(line, "--engine sim") {
		return nil // it is small already, and needs its peers for a query to time out
	}
	sets := []string{"peers=10", "repeats=1"}
	simulated, ownFile := strings.Contains(line, "--engine sim"), slices.ContainsFunc(args, func(arg string) bool {
		return strings.HasSuffix(arg, ".yaml") && !strings.Contains(arg, "=")
	})
	if !strings.Contains(line, "engine") && !slices.Contains(onRealSockets, s.page.path) {
		simulated, sets = true, append(sets, "engine=sim")
	}
	// A page's own file may have events, which need its duration.
	if !simulated || !ownFile {
		sets = append(sets, "warmup=0s", "duration=2s")
		if !strings.Contains(line, "sweep.workload.rate") {
			sets = append(sets, "workload.rate=10")
		}
	}
	if !simulated {
		needLab(s.t)
		sets = append(sets, "workload.timeout=1s")
	}
	for _, set := range sets {
		flags = append(flags, "--set", set)
	}
	return flags
}

// accepted checks a run at its full size, which shrinking would hide. A run
// reads all its input before it looks at its folder, and is then refused.
// With --slurm, it does not ask whether this machine could hold the lab.
func accepted(dir string, args []string) error {
	taken := filepath.Join(dir, "taken")
	if err := os.WriteFile(taken, nil, 0o644); err != nil {
		return err
	}
	out, _ := sh(dir, `peerbed run "$@" --slurm -o taken`, args...)
	if !strings.Contains(out, "making the results folder") {
		return fmt.Errorf("at its full size: %s", out)
	}
	return nil
}
