// Command bench runs the benchmarks that have a baseline or a goal, and prints
// them as one table. See scripts/bench.
package main

import (
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

func main() {
	var known []string
	for _, l := range lines {
		known = append(known, l.name)
	}
	usage := f("usage: scripts/bench [%s]...", strings.Join(slices.Compact(known), "|"))
	flag.Usage = func() { fmt.Fprintln(os.Stderr, usage) }
	flag.Parse()
	for _, name := range flag.Args() {
		if !slices.Contains(known, name) {
			fmt.Fprintf(os.Stderr, "there is no measure %q\n%s\n", name, usage)
			os.Exit(2)
		}
	}
	var rows []row
	code := 0
	for _, l := range lines {
		if !slices.Contains(flag.Args(), l.name) && (flag.NArg() > 0 || l.name == "soak") {
			continue
		}
		if m, err := measure(l); err != nil {
			rows, code = append(rows, row{measure: l.name, ours: err.Error()}), 1
		} else {
			rows = append(rows, l.rows(m)...)
		}
	}
	printTable(os.Stdout, rows)
	os.Exit(code)
}

// measure shows the benchmark's own output as it comes.
func measure(l line) (metrics, error) {
	var out strings.Builder
	cmd := exec.Command("go", "test", l.pkg, "-run", "^$", "-benchtime", "1x", "-timeout", "0", "-v", "-bench", l.pattern)
	cmd.Env = append(os.Environ(), "PEERBED_NO_SKIP=1")
	cmd.Stdout, cmd.Stderr = io.MultiWriter(&out, os.Stderr), os.Stderr
	if cmd.Run() != nil {
		return nil, fmt.Errorf("failed; see above")
	}
	m := parse(out.String())
	if len(m) == 0 {
		return nil, fmt.Errorf("skipped; see above")
	}
	return m, nil
}

// metrics are a benchmark's values by unit.
type metrics map[string]float64

// parse reads result lines: a name, a count, and then pairs of value and unit.
func parse(output string) metrics {
	m := metrics{}
	for line := range strings.Lines(output) {
		fields := strings.Fields(line)
		for i := 2; strings.HasPrefix(line, "Benchmark") && i+1 < len(fields); i += 2 {
			if value, err := strconv.ParseFloat(fields[i], 64); err == nil {
				m[fields[i+1]] = value
			}
		}
	}
	return m
}

// get gives NaN for a metric that is missing, so that no goal holds by mistake.
func (m metrics) get(unit string) float64 {
	if value, ok := m[unit]; ok {
		return value
	}
	return math.NaN()
}

func (m metrics) verdict() string {
	return map[float64]string{0: "poor", 1: "degraded", 2: "good"}[m.get("grade")]
}

func printTable(w io.Writer, rows []row) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nMeasure\tPeerbed\tBaseline\tRatio\tGoal\tHolds")
	for _, r := range rows {
		holds := "NO"
		if r.holds {
			holds = "yes"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", r.measure, r.ours, r.baseline, r.ratio, r.goal, holds)
	}
	_ = table.Flush() // there is nowhere else to say it
}
