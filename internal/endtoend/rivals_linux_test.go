package endtoend

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// These benchmarks run other testbeds beside Peerbed. scripts/bench installs them.

func outputOf(b *testing.B, name string, args ...string) string {
	var stderr strings.Builder
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		b.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func BenchmarkAgainstMininet(b *testing.B) {
	needRoot(b)
	for b.Loop() {
		ours := startAndStop(b, 500)
		began := time.Now()
		// Debian's Mininet is a module of Debian's own Python.
		if out := outputOf(b, "unshare", "-n", "/usr/bin/python3", "-B", "testdata/baselines/mininet_hosts.py", "500"); out != "500 hosts" {
			b.Fatalf("Mininet says %q", out)
		}
		theirs := time.Since(began).Seconds()
		b.ReportMetric(ours, "peerbed-s")
		b.ReportMetric(theirs, "mininet-s")
	}
}

// SimGrid's actors only pass messages on. Peerbed's peers run flooding, through
// the whole command, with its links, connections, energy rows and report.
func BenchmarkAgainstSimGrid(b *testing.B) {
	actors := filepath.Join(b.TempDir(), "actors")
	outputOf(b, "g++", "-O2", "-std=c++17", "-o", actors, "testdata/baselines/simgrid_actors.cpp", "-lsimgrid")
	for b.Loop() {
		b.ReportMetric(messageRate(b, "flooding", 10_000, 200), "peerbed-messages/s")
		b.ReportMetric(must(strconv.ParseFloat(outputOf(b, actors, "10000", "30"), 64)), "simgrid-messages/s")
		b.ReportMetric(messageRate(b, "flooding", 100_000, 2000), "tenfold-messages/s")
	}
}
