package orchestrator_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/node"
)

var (
	plain = quirk{variants: []string{"a", "b"}}
	other = quirk{variants: []string{"c", "d"}, declares: []node.Metric{{Name: "depth"}}, asks: func(string) string { return "other" }}
)

func TestOrdinarySweepHasNoWarning(t *testing.T) {
	tr := newTrial(t, plain)
	tr.says(tr.run(0, "sweep.protocol.name=[a, b]", "repeats=2"), "!warning", "!workload")
	tr.says(tr.finding(), "b answers 100% of queries against 100%", "!mislead")
	tr.says(tr.read("run.json"), `"warnings": []`)
	a, b, next := tr.manifest("runs/a-seed1"), tr.manifest("runs/b-seed1"), tr.manifest("runs/a-seed2")
	if a["workload_sha256"] != b["workload_sha256"] || a["workload_sha256"] == next["workload_sha256"] || len(fmt.Sprint(a["program_sha256"])) != 64 {
		t.Errorf("the hashes are those of\n%v\n%v\n%v", a, b, next)
	}
	tr.command(0, "report", "--strict", tr.dir)
}

func TestFamilysFaultsAreWarnings(t *testing.T) {
	for warning, k := range map[string]quirk{
		"wrong answers: the scenario counted 10 in 10 answered": {wrong: 1},
		"wrong answers: the scenario counted 3 in 10 answered":  {declares: []node.Metric{{Name: "wrong_answers"}}, returns: map[string]float64{"wrong_answers": 3}},
		`declares the metric "hit_ratio"`:                       {declares: []node.Metric{{Name: "hit_ratio"}, {Name: "load_gini"}}},
		`declares the metric "seed"`:                            {declares: []node.Metric{{Name: "seed"}}, returns: map[string]float64{"seed": 9}},
		`declares the metric "messages_probe"`:                  {declares: []node.Metric{{Name: "messages_probe"}}},
		`returns the metric "depht"`:                            {returns: map[string]float64{"depht": 1, "load_gini": 0}},
	} {
		t.Run(warning, func(t *testing.T) {
			t.Parallel()
			k.variants = plain.variants
			tr := newTrial(t, k)
			tr.warns(tr.run(3), warning, "1")
		})
	}
}

func TestFamiliesWithTheirOwnQueriesAreNotRanked(t *testing.T) {
	tr := newTrial(t, plain, other)
	const warning = "different workloads, so their figures cannot be compared and no difference between them is claimed: a against c, d"
	claims := []string{"c was not asked the same queries as the baseline, so no difference", "Against c, it answers 100%", "!c answers"}
	tr.warns(tr.run(3, "sweep.protocol.name=[a, c, d]", "repeats=2"), warning, "1 1 1 1 1 1")
	tr.says(tr.finding(), claims...)
	if _, after := tr.column("depth"); !slices.Contains(after, "warnings") {
		t.Errorf("a new column comes before the second family's")
	}

	// The first release kept no hashes, and had warnings among the notes.
	for _, run := range tr.manifest("")["runs"].([]any) {
		tr.editManifest(fmt.Sprint("runs/", run), func(m map[string]any) {
			delete(m, "workload_sha256")
			delete(m, "warnings")
			m["notes"] = []string{"warning: an old one"}
		})
	}
	tr.says(tr.command(3, "report", "--strict", tr.dir), warning, "warning: an old one")
	tr.says(tr.finding(), append(claims, warning, "an old one")...)
}

func TestQueriesThatDependOnTheVariantAreCaught(t *testing.T) {
	tr := newTrial(t, quirk{variants: plain.variants, asks: func(variant string) string { return variant }})
	tr.warns(tr.run(3, "sweep.protocol.name=[a, b]", "repeats=2"), "a against b", "1 1 1 1")
	tr.says(tr.finding(), "no difference is claimed", "!clear")
}

func TestSweptWorkloadIsComparedOnlyWithItself(t *testing.T) {
	for key, values := range map[string]string{"workload.rate": "[10, 20]", "protocol.skew": "[1, 2]"} {
		t.Run(key, func(t *testing.T) {
			t.Parallel()
			tr := newTrial(t, plain)
			note := "The queries change with " + key + ", so no difference is claimed"
			tr.says(tr.run(0, "sweep.protocol.name=[a, b]", "sweep."+key+"="+values, "repeats=2"), note, "#2", "!warning")
			finding := tr.finding()
			if tr.says(finding, note, "Against a "); strings.Count(finding, "of queries against") != 2 {
				t.Errorf("want b against a at each value:\n%s", finding)
			}
		})
	}
}

func (t *trial) writeTrace(path, key string) {
	t.check(os.WriteFile(path, []byte("query\n"+strings.Repeat(key+"\n", 50)), 0o644))
}

func TestInputThatChangesFailsTheRunsThatWouldReadIt(t *testing.T) {
	trace := filepath.Join(t.TempDir(), "trace.csv")
	var change func()
	tr := newTrial(t, quirk{variants: []string{"a", "b", "c"}, asks: func(variant string) string {
		if variant == "b" {
			change()
		}
		return ""
	}})
	tr.writeTrace(trace, "x")
	was, err := os.Stat(trace)
	tr.check(err)
	change = func() { // to as many bytes, with the same time
		tr.writeTrace(trace, "y")
		tr.check(os.Chtimes(trace, was.ModTime(), was.ModTime()))
	}
	tr.run(1, "sweep.protocol.name=[a, b, c]", "workload.trace.file="+trace, "repeats=2")
	for _, run := range []string{"runs/b-seed1", "runs/c-seed1"} {
		tr.says(fmt.Sprint(tr.manifest(run)["error"]), trace+" has changed")
	}
	if runs, _ := tr.column("run"); runs != "a-seed1" {
		t.Errorf("the summary has %s", runs)
	}
	tr.says(tr.command(2, "run", "--resume", "-o", tr.dir), trace+" has changed")

	tr.writeTrace(trace, "x")
	change = func() { tr.check(os.Chtimes(trace, was.ModTime(), was.ModTime())) }
	const note = "Every seed replays the same trace"
	tr.says(tr.command(0, "run", "--resume", "--strict", "-o", tr.dir), note)
	tr.says(tr.finding(), note, "leave out how the workload varies")
}

func TestRunsOfTwoBuildsWarnUntilTheOldAreRunAgain(t *testing.T) {
	tr := newTrial(t, plain)
	tr.run(0, "repeats=3")
	tr.editManifest("runs/a-seed1", func(m map[string]any) { m["program_sha256"] = strings.Repeat("ab", 32) })
	output := tr.command(3, "run", "--resume", "--strict", "-o", tr.dir)
	tr.warns(output, "(SHA-256 abababababab) made a-seed1;", "1 1 1")
	tr.says(output, fmt.Sprintf("%.12s) made a-seed2, a-seed3", tr.manifest("runs/a-seed2")["program_sha256"]), "delete the summary.csv")

	tr.check(os.Remove(filepath.Join(tr.dir, "runs/a-seed1/summary.csv")))
	tr.says(tr.command(2, "report", tr.dir), "summary.csv is missing", "--resume")
	tr.says(tr.command(0, "run", "--resume", "--strict", "-o", tr.dir), "a-seed1 counts as not complete", "2 of 3 runs are complete", "!warning")
	if counts, _ := tr.column("warnings"); counts != "0 0 0" {
		t.Errorf("the column of warnings is %s", counts)
	}

	tr.check(os.Remove(filepath.Join(tr.dir, "experiment.yaml")))
	tr.says(tr.command(2, "run", "--resume", "-o", tr.dir, "--set", "protocol.name=b"), "has lost its experiment.yaml")
}

func TestResumeSaysThatThereIsNothingToResume(t *testing.T) {
	tr := newTrial(t, plain)
	tr.says(tr.command(2, "run", "--resume", "-o", tr.dir), "holds no results to resume")
	if _, err := os.Stat(tr.dir); err == nil {
		t.Error("a folder was made")
	}
	tr.says(tr.command(0, "run", "--resume", "-o", tr.dir, "--engine", "sim", "--set", "protocol.name=a", "--set", "peers=4"), "holds no results to resume")
}

func TestSeveralFoldersInOneReport(t *testing.T) {
	first, same, different, both := newTrial(t, plain), newTrial(t, plain), newTrial(t, other), newTrial(t)
	same.dir, different.dir = same.dir+"-same", different.dir+"-different"
	first.run(0, "repeats=2")
	same.run(0, "repeats=2", "sweep.protocol.name=[a, b]")
	different.run(0, "repeats=2")

	both.command(0, "report", "--strict", first.dir, same.dir, "-o", both.dir)
	both.says(both.finding(), "Against out,", "out-same b answers 100% of queries against 100%")
	both.says(both.command(3, "report", "--strict", same.dir, different.dir, "-o", both.dir), "different workloads", "against out-different")
	both.says(both.finding(), "out-different was not asked the same")
	both.says(both.command(2, "report", first.dir, filepath.Join(first.dir, "runs/a-seed1"), "-o", both.dir), "are the same run")
	both.says(both.command(2, "report", first.dir, same.dir, "-o", first.dir), "holds results")
}
