package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A summary is a run's row of summary.csv. A figure that it lacks is NaN.
type summary struct {
	fidelity string
	figures  map[string]float64
}

func readSummary(dir string) (summary, error) {
	file, err := os.Open(filepath.Join(dir, "summary.csv"))
	if err != nil {
		return summary{}, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil || len(records) != 2 {
		return summary{}, fmt.Errorf("%s is not the summary of one run", file.Name())
	}
	s := summary{figures: map[string]float64{}}
	for i, column := range records[0] {
		if s.figures[column], err = strconv.ParseFloat(records[1][i], 64); err != nil {
			s.figures[column] = math.NaN()
		}
		if column == "fidelity" {
			s.fidelity = records[1][i]
		}
	}
	return s, nil
}

// A row is a cell's results on both engines.
type row struct {
	cell
	sockets, sim summary
}

// A measure is a column of summary.csv, and how far the engines may differ in it.
type measure struct {
	title, column string
	// within is in percent of the real figure or, for a share, in points.
	within float64
	share  bool
}

var (
	// A cell agrees if it does in all of network.
	network = []measure{
		{"Median", "remote_latency_p50_ms", 10, false},
		{"p99", "latency_p99_ms", 25, false},
		{"Bytes", "bytes", 10, false},
		{"Success", "success_rate", 3, true},
	}
	costs = []measure{{"Joules", "marginal_j", 20, false}, {"CPU time", "cpu_s", 20, false}}
)

// gap is the simulator's figure less the real one.
func (m measure) gap(r row) float64 {
	sim, sockets := r.sim.figures[m.column], r.sockets.figures[m.column]
	if m.share {
		return 100 * (sim - sockets)
	}
	return 100 * (sim/sockets - 1)
}

func (m measure) holds(r row) bool { return math.Abs(m.gap(r)) <= m.within }

func (m measure) text(r row) string {
	text := strings.Replace(fmt.Sprintf("%+.0f", m.gap(r)), "-", "−", 1)
	if math.IsNaN(m.gap(r)) {
		text = "no answer"
	} else if math.Abs(m.gap(r)) <= 0.5 {
		text = "0"
	}
	if !m.holds(r) {
		return "**" + text + "**"
	}
	return text
}

// printTable writes Markdown. A run that was not good is marked.
func printTable(w io.Writer, rows []row) {
	line := func(cells []string) { fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | ")) }
	all := slices.Concat(network, costs)
	titles := []string{"From", "Answer", "Uplink", "Loss", "Full core", "Queries", "Real median, ms", "Real success"}
	for _, m := range all {
		titles = append(titles, m.title)
	}
	line(titles)
	fmt.Fprintln(w, strings.Repeat("|---", len(titles))+"|")

	agree, notGood, held := 0, 0, make([]int, len(all))
	for _, r := range rows {
		measured, agrees := r.sockets.figures, true
		cells := append(r.labels, fmt.Sprint(measured["queries"]), fmt.Sprintf("%.0f", measured[network[0].column]), fmt.Sprintf("%.0f%%", 100*measured["success_rate"]))
		for i, m := range all {
			if cells = append(cells, m.text(r)); m.holds(r) {
				held[i]++
			} else if i < len(network) {
				agrees = false
			}
		}
		if r.sockets.fidelity != "good" {
			cells[0] += " (" + r.sockets.fidelity + ")"
			notGood++
		}
		if agrees {
			agree++
		}
		line(cells)
	}

	var counts []string
	for i, m := range all {
		counts = append(counts, fmt.Sprintf("%s %d", m.title, held[i]))
	}
	fmt.Fprintf(w, "\nIn %d of %d cells the median, p99, bytes and success are all within their bounds. By column, those within bounds are: %s.\n", agree, len(rows), strings.Join(counts, ", "))
	if notGood > 0 {
		fmt.Fprintf(w, "%d real runs were not `good`; -again repeats them.\n", notGood)
	}
}
