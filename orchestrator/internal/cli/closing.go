package cli

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/peerbed/peerbed/internal/text"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
	"github.com/peerbed/peerbed/orchestrator/internal/results/stats"
)

// The closing table is short; summary.csv has the rest.
const (
	variantsAcross = 5
	familyMetrics  = 5
	shownWarnings  = 10
)

// fetchColumns are the closing table under the fetch task.
var fetchColumns = []string{
	results.Queries, results.SuccessRate, results.DeliveredBytes, results.LocalBytes, results.PeerBytes, results.EdgeBytes, results.OriginBytes,
	results.ByteHitRatio, results.IdealByteHitRatio, results.LatencyP50MS, results.LatencyP99MS, results.Messages, results.MarginalJ, results.MarginalJPerGB, results.TotalJ,
}

// printClosing prints what a finished experiment found.
func printClosing(w io.Writer, m *results.Manifest, set *results.Set) {
	if len(set.Variants) == 0 {
		return
	}
	if !slices.ContainsFunc(set.Summary.Rows, func(r results.Row) bool { return r[results.DeliveredBytes] == "" }) {
		printFindings(w, m, set, fetchColumns)
		return
	}
	columns := []string{results.Queries, results.SuccessRate, results.HitRatio, results.HopsMean, results.LatencyP50MS, results.RemoteLatencyP50MS, results.LatencyP99MS, results.Messages, results.LoadGini}
	for _, metric := range m.Metrics[:min(len(m.Metrics), familyMetrics)] {
		columns = results.AppendNew(columns, metric.Name)
	}
	printFindings(w, m, set, append(columns, results.IdleJ, results.MarginalJ, results.MarginalJPerQuery))
}

// printFindings prints some columns for each variant, and what must be known to read them.
func printFindings(w io.Writer, m *results.Manifest, set *results.Set, columns []string) {
	summary, variants := set.Summary, set.Variants
	workloads := workloadNames(variants)
	for some := range slices.Chunk(variants, variantsAcross) {
		printVariants(w, some, columns, workloads)
	}

	fmt.Fprintln(w)
	if len(variants) < len(summary.Rows) {
		fmt.Fprintln(w, "Figures are means over the runs, ± their 95% interval.")
	}
	all := results.Variant{Rows: summary.Rows}
	if slices.ContainsFunc(all.Rows, func(r results.Row) bool { return r[results.CPUSource] == results.Modelled }) {
		fmt.Fprintln(w, "On sim, CPU time and traffic are modelled, and so are the joules.")
	}
	if m.Fidelity != "" {
		fmt.Fprintln(w, "CPU time and traffic are measured; the joules are modelled from them.")
	}
	for _, note := range set.Notes {
		fmt.Fprintln(w, note)
	}
	if most := slices.Max(append(all.Values(results.OverloadedPeers), 0)); most > 0 {
		fmt.Fprintf(w, "Overloaded peers: %.0f in the worst run. They needed more CPU than their device has, and would be slower on it.\n", most)
	}
	if m.Fidelity != "" {
		fmt.Fprintln(w, "Fidelity:", m.Fidelity)
		for _, reason := range m.Reasons {
			fmt.Fprintln(w, "  -", reason)
		}
		if m.Remedy != "" {
			fmt.Fprintln(w, "  Remedy:", m.Remedy)
		}
	}
	printWarnings(w, set.Warnings)
}

func printWarnings(w io.Writer, warnings []string) {
	for _, warning := range warnings[:min(len(warnings), shownWarnings)] {
		fmt.Fprintln(w, results.WarningPrefix+warning)
	}
	if more := len(warnings) - shownWarnings; more > 0 {
		fmt.Fprintf(w, "%s has %s.\n", results.ManifestFile, text.Count(more, "more warning"))
	}
}

// strictError is what --strict makes of a grade of fidelity and some warnings.
func strictError(grade string, warnings []string) error {
	if fidelity.Worse(grade, fidelity.Good) != fidelity.Good {
		return exitError{exitFidelity, fmt.Errorf("fidelity is %s, and --strict asks for good", grade)}
	}
	if len(warnings) > 0 {
		return exitError{exitFidelity, fmt.Errorf("the results have %s, and --strict asks for none", text.Count(len(warnings), "warning"))}
	}
	return nil
}

// workloadNames numbers the variants' workloads, by label, unless all are the same.
func workloadNames(variants []results.Variant) map[string]string {
	names := map[string]string{}
	var firsts []results.Variant
	for _, v := range variants {
		i := slices.IndexFunc(firsts, func(first results.Variant) bool { return results.AskedTheSame(first, v) })
		if i < 0 {
			i, firsts = len(firsts), append(firsts, v)
		}
		names[v.Label] = fmt.Sprint("#", i+1)
	}
	if len(firsts) < 2 {
		return nil
	}
	return names
}

func printVariants(w io.Writer, variants []results.Variant, columns []string, workloads map[string]string) {
	fmt.Fprintln(w)
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	defer table.Flush()
	line := func(name string, cell func(results.Variant) string) {
		cells := []string{name}
		for _, v := range variants {
			cells = append(cells, cell(v))
		}
		if strings.Trim(strings.Join(cells[1:], ""), "-") != "" {
			fmt.Fprintln(table, strings.Join(cells, "\t"))
		}
	}
	line("", func(v results.Variant) string { return v.Label })
	if slices.ContainsFunc(variants, func(v results.Variant) bool { return len(v.Rows) > 1 }) {
		line("runs", func(v results.Variant) string { return strconv.Itoa(len(v.Rows)) })
	}
	line("workload", func(v results.Variant) string { return workloads[v.Label] })
	for _, column := range columns {
		line(column, func(v results.Variant) string { return meanAndInterval(v.Values(column)) })
	}
	if len(variants) > 1 {
		line(results.Fidelity, func(v results.Variant) (worst string) {
			for _, row := range v.Rows {
				worst = fidelity.Worse(worst, row[results.Fidelity])
			}
			return worst
		})
	}
}

// meanAndInterval shows four digits of the mean, and the interval to the same place.
func meanAndInterval(values []float64) string {
	mean, half := stats.Interval(values)
	if math.IsNaN(mean) {
		return "-"
	}
	places := 0
	if mean != math.Trunc(mean) || half > 0 && mean != 0 {
		places = max(3-int(math.Floor(math.Log10(math.Abs(mean)))), 0)
	}
	if !(half > 0) {
		return strconv.FormatFloat(mean, 'f', places, 64)
	}
	return fmt.Sprintf("%.*f ± %.*f", places, mean, places, half)
}

func printPaths(w io.Writer, folder results.Folder) {
	fmt.Fprintln(w, "\nResults:")
	for _, name := range []string{
		results.SummaryFile, results.LatencyFile, results.EnergyFile, results.RunsDir, results.ManifestFile, results.ReportFile,
	} {
		if folder.Has(name) {
			fmt.Fprintln(w, " ", folder.Path(name))
		}
	}
}
