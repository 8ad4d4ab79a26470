package report

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/orchestrator/internal/report/chart"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// The differences are -1, -2 and -3: a mean of -2, a deviation of 1, and so an
// interval of 4.303/√3 = 2.48. With -4, -5 and -6 it leaves out zero, though the
// variants' own intervals overlap by far.
func TestFindingMatchesAWorkedExample(t *testing.T) {
	folder := writeSweep(t, []float64{10, 20, 30}, []float64{9, 18, 27})
	must(t, Write(t.Context(), folder, ""))
	says(t, folder, "20.0 ± 24.8", "18.0 ± 22.4 −2.00 ± 2.48 no clear difference", "No clear difference in marginal energy")

	folder = writeSweep(t, []float64{10, 20, 30}, []float64{6, 15, 24})
	must(t, Write(t.Context(), folder, ""))
	says(t, folder, "new answers 75% of queries against 75% (no clear difference), with marginal energy down 25.0 ± 12.4%.", "−5.00 ± 2.48",
		"Fidelity: good", "are measured; watts and joules are modelled", "delays are taken as ms", "old (up to 1 of 2)",
		"20 ± 0 30 ± 0 33.3 ± 0", // mean latency, that of remote answers, and local ones
		"=a 2 b 1", "old and new coincide", "12 probes across the emulated network; 6 lost", "cannot show the values at or below zero of old")

	must(t, Write(t.Context(), folder, "new"))
	says(t, folder, "Against new", "marginal energy up 33.3 ± 16.6%", "+5.00 ± 2.48")
	if err := Write(t.Context(), folder, "newer"); !errors.As(err, &InputError{}) || !strings.Contains(err.Error(), `choose from "old", "new"`) {
		t.Errorf("an unknown baseline gave %v", err)
	}
}

func TestOneSeedClaimsNothing(t *testing.T) {
	folder := writeSweep(t, []float64{100}, []float64{1})
	must(t, Write(t.Context(), folder, ""))
	says(t, folder, "no difference is claimed")
	for _, claim := range []string{"±", "down", "clear difference"} {
		if strings.Contains(words(t, folder), claim) {
			t.Errorf("the report has %q", claim)
		}
	}
}

func TestKilledSweepPairsOnlySharedSeeds(t *testing.T) {
	folder := writeSweep(t, []float64{10, 1000, 20, 30}, []float64{6, 0, 15, 24})
	must(t, Write(t.Context(), folder, ""))
	says(t, folder, "This report is partial", "Complete runs: 7 of 8", "−5.00 ± 2.48 (3 pairs)", "energy down 25.0 ± 12.4%", "new1 was killed")
}

func TestUnfinishedRunShowsItsRows(t *testing.T) {
	folder := results.Folder(t.TempDir())
	writeRun(t, folder, results.Interrupted, "old", 1, 0)
	must(t, os.Remove(folder.Path(results.LoadFile)))
	must(t, Write(t.Context(), folder, ""))
	says(t, folder, "This report is partial. The run was interrupted", "was interrupted 4 1.20 75 0 30 2 2 6", "1.50 + 0.500 J", "did not get as far as load.csv")
	if strings.Contains(words(t, folder), "Finding") {
		t.Error("part of a run has a finding")
	}

	must(t, errors.Join(os.Remove(folder.Path(results.LatencyFile)), os.Remove(folder.Path(results.EnergyFile))))
	if err := Write(t.Context(), folder, ""); !errors.Is(err, ErrEmpty) {
		t.Errorf("a run with no rows gave %v", err)
	}
}

func replace(t *testing.T, folder results.Folder, name, from, to string) {
	t.Helper()
	data, err := os.ReadFile(folder.Path(name))
	if must(t, err); !strings.Contains(string(data), from) {
		t.Fatalf("%s does not hold %q", name, from)
	}
	must(t, folder.WriteFile(name, []byte(strings.Replace(string(data), from, to, 1))))
}

func TestWhatAProgramDidNotSayIsLeftOut(t *testing.T) {
	folder := writeSweep(t, []float64{5}, []float64{5})
	replace(t, folder.Run("new0"), results.SummaryFile, "0.75,8,", "0.75,,")
	replace(t, folder.Run("new0"), results.LatencyFile, "ok,peer,0,1,", "ok,,,,")
	must(t, Write(t.Context(), folder, ""))
	// Success, energy, messages, latency, remote latency and local answers.
	says(t, folder, "baseline 75 5 2 20 30 33.3", "new 1 seed 75 5 – 20 50 –")
}

func TestLiveLabIsNotToBeResumed(t *testing.T) {
	folder := results.Folder(t.TempDir())
	writeRun(t, folder, results.Interrupted, "old", 1, 0)
	replace(t, folder, results.ManifestFile, `"name"`, `"live": true, "name"`)
	must(t, Write(t.Context(), folder, ""))
	if says(t, folder, "a live lab, which was ended", "1.50 + 0.500 J"); strings.Contains(words(t, folder), "--resume") {
		t.Error("the report advises --resume")
	}
}

func TestDamageIsNeverSilent(t *testing.T) {
	for _, c := range []struct{ file, from, to, want string }{
		{results.LatencyFile, "1.2,1,c,timeout,,,,\n", "", "holds 3 queries, but summary.csv counts 4"},
		{results.LatencyFile, "timeout,,,,", "ok,peer,0,1,5", "holds 4 answers, but summary.csv counts 3"},
		{results.LatencyFile, "10.000", "NaN", `latency.csv:3: latency_ms is "NaN"`},
		{results.LatencyFile, "timeout", "late", `latency.csv:5: outcome is "late"`},
		{results.LatencyFile, "source", "sauce", `has no column "source"`},
		{results.LoadFile, "1,2\n", "1,2", "ends in the middle of a row"},
		{results.LoadFile, "1,2\n", "", "holds 1 peers"},
		{results.TimelineFile, "1,1,2,0.5,0,4,2\n", "", "holds 2 queries"},
		{results.EventsFile, "crash,0,", "crash", "wrong number of fields"},
		{results.RTTFile, "10.5", "1e999", `measured_ms is "1e999"`},
		{"levels.csv", "", "", "levels.csv is missing"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			folder := writeSweep(t, []float64{1}, []float64{2})
			path := folder.Run("new0").Path(c.file)
			data, err := os.ReadFile(path)
			must(t, errors.Join(err, os.Remove(path)))
			if c.from != "" {
				must(t, os.WriteFile(path, []byte(strings.Replace(string(data), c.from, c.to, 1)), 0o600))
			}
			if err := Write(t.Context(), folder, ""); !errors.As(err, &InputError{}) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
			if n := strings.Count(words(t, folder), c.want); n < 2 {
				t.Errorf("the report says so %d times, not at the top and at the plot", n)
			}
		})
	}
}

func TestNoReportFromABadSummaryOrAfterCancel(t *testing.T) {
	folder := writeSweep(t, []float64{1}, []float64{2})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(ctx, folder, ""); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	writeRun(t, folder.Run("new0"), results.Complete, "new", 0, math.Inf(1))
	if err := Write(t.Context(), folder, ""); err == nil || !strings.Contains(err.Error(), "summary.csv:2: cpu_j") {
		t.Errorf("got %v", err)
	}
	if folder.Has(results.ReportFile) || folder.Has(results.FiguresDir) {
		t.Error("something was written")
	}
}

func TestCurves(t *testing.T) {
	at := map[float64]float64{}
	lorenz([]float64{6, 0, 1, 1}, func(x, y float64) { at[x] = y })
	if at[0] != 0 || at[0.25] != 0 || at[0.75] != 0.25 || at[0.875] != 0.625 || at[1] != 1 {
		t.Errorf("Lorenz curve: %v", at)
	}

	var h histogram
	for _, ms := range []float64{0, 10, 50} {
		h[bin(ms)]++
	}
	points := h.curve(bin(1), bin(50), 4)
	for _, p := range points {
		if want := map[bool]float64{true: 0.25, false: 0.5}[p.X < 10]; p.X < 50 && p.Y != want {
			t.Errorf("at %v ms the share is %v", p.X, p.Y)
		}
	}
	if end := points[len(points)-1]; end.Y != 0.75 || end.X < 50 || end.X > 50.5 {
		t.Errorf("the curve ends at %+v", end)
	}
}

func TestMeanCurveOfRunsWithOtherXs(t *testing.T) {
	got := meanCurve([][]chart.Point{{{X: 4, Y: 8}, {X: 0, Y: 0}}, {{X: 0, Y: 10}, {X: 1, Y: 10}, {X: 4, Y: 10}, {X: 5, Y: math.NaN()}}})
	if want := "[{0 5 0 0} {1 6 0 0} {4 9 0 0} {5 NaN 0 0}]"; fmt.Sprint(got) != want {
		t.Errorf("got %v", got)
	}
}

func TestFrequentIsBounded(t *testing.T) {
	var f frequent
	for i := range 5 * counters {
		if f.add(fmt.Sprint(i)); i%100 == 0 {
			f.add("common")
		}
	}
	top := f.top()
	if len(f.counts) > counters || len(top) != 1 || top[0].count > 1000 || top[0].count+f.short < 1000 {
		t.Errorf("%d counters, short by %d: %v", len(f.counts), f.short, top)
	}
}

func TestSweptValuesHaveUnits(t *testing.T) {
	for values, want := range map[string]string{
		"1 5":              "k map[1:1 5:5] []",
		"0% 2.5%":          "k (%) map[0%:0 2.5%:2.5] []",
		"off 500ms 1m":     "k (s), log scale map[1m:60 500ms:0.5] [off]",
		"1kB 2kB":          "k (bytes) map[1kB:1000 2kB:2000] []",
		"unlimited 10Mbit": "k (bit/s) map[10Mbit:1e+07] [unlimited]",
	} {
		sc := newScale("k", strings.Fields(values))
		if got := fmt.Sprint(sc.axis.Label, " ", sc.at, sc.words); got != want {
			t.Errorf("%s: got %s", values, got)
		}
	}
}

func TestPlusMinus(t *testing.T) {
	for want, x := range map[string][2]float64{
		"1,234,568 ± 20": {1234567.8, 20}, "0.0118 ± 0.0003": {0.01183, 0.00031}, "99.99 ± 0.02": {99.99, 0.02},
		"−1 ± 200": {-1.2, 200}, "0 ± 0": {0, 0}, "800": {800, math.NaN()}, absent: {math.NaN(), math.NaN()},
	} {
		if got := plusMinus(x[0], x[1]); got != want {
			t.Errorf("%v gave %s, not %s", x, got, want)
		}
	}
}

// Write makes the report of one folder, in that folder.
func Write(ctx context.Context, folder results.Folder, baseline string) error {
	_, err := Request{[]results.Folder{folder}, folder, Shape{Baseline: baseline}}.Write(ctx)
	return err
}
