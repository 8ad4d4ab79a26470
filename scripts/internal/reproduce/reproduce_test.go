package main

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestEveryRowHasThreePairedSeeds(t *testing.T) {
	for _, f := range families() {
		for _, paper := range []bool{false, true} {
			p := f.plan(paper)
			for _, c := range slices.Concat(p.claims, p.asides) {
				for i, trial := range c.trials {
					if len(trial.ours.values) < 3 || (i > 0) != (trial.setting != "") {
						t.Errorf("%s: trial %d of %q has %d seeds and the setting %q", f.name, i, c.text, len(trial.ours.values), trial.setting)
					}
					if trial.baseline.values != nil && len(trial.baseline.values) != len(trial.ours.values) {
						t.Errorf("%s: %q does not pair its seeds", f.name, c.text)
					}
				}
			}
		}
	}
}

func of(values ...float64) measure { return measure{peers: "200", values: values} }

func TestRules(t *testing.T) {
	hundred := of(100, 100, 100)
	for _, c := range []struct {
		name string
		rule rule
		ours measure
		want bool
	}{
		{"a clear fall", less, of(95, 96, 95), true},
		{"a rise is no fall", less, of(105, 106, 105), false},
		{"a fall within the noise", less, of(80, 110, 90), false},
		{"a sure but tiny fall", less, of(99.5, 99.5, 99.5), false},
		{"a small rise is not far more", farMore, of(105, 106, 105), false},
		{"but it is alike", alike, of(105, 106, 105), true},
		{"a large one is not", alike, of(115, 116, 115), false},
		{"nearly the gain", gains(-0.31), of(71, 71, 72), true},
		{"a larger gain", gains(-0.31), of(50, 51, 50), true},
		{"two thirds of it", gains(-0.31), of(80, 81, 80), false},
		{"a saving that leaves three times as much", gains(-0.96), of(12, 12, 12), false},
		{"a larger change than the figure", differs(-0.05), of(90, 90, 90), false},
		{"the figure's change", differs(0.19), of(118, 118, 119), true},
		{"near a figure", about(60), of(55, 56, 57), true},
		{"above it", about(60), of(70, 70, 70), false},
		{"beyond a bound", atMost(34), of(43, 43, 43), false},
		{"short of one", atLeast(200), of(134, 134, 134), false},
	} {
		if got := c.rule.holds(versus(c.ours, hundred)); got != c.want {
			t.Errorf("%s: holds is %t", c.name, got)
		}
	}
}

func TestRows(t *testing.T) {
	baseline := of(1000, 2000, 3000).called("`b`")
	c := claim{"Replicas", whole, less, []trial{versus(of(1100, 2200, 3300), baseline), versus(of(500, 1000, 1500), baseline).under("`k=3`")}}
	// With three seeds, t is 4.303.
	want := "| Replicas | **holds only if** `k=3` | less | 2,200 ± 2,733 | `b` 2,000 ± 2,484 | +10.0 ± 0.0% | 200 × 3 |\n" +
		"| ↳ if `k=3` | (holds) |  | 1,000 ± 1,242 | `b` 2,000 ± 2,484 | −50.0 ± 0.0% | 200 × 3 |\n"
	if got := c.rows(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestAMissingValueIsNoVerdict(t *testing.T) {
	p := &page{}
	p.claim("Hops", whole, about(5), alone(of(5, math.NaN(), 5)))
	if err := p.complete(); err == nil || !strings.Contains(err.Error(), "Hops") {
		t.Errorf("got %v", err)
	}
}

// The stand-in for peerbed logs its calls, and fails for seed 3 until there is a file "mended".
const standIn = `#!/bin/sh
cd "$(dirname "$0")"
for out; do :; done
echo >>calls
mkdir -p "$out"
case "$*" in *seed=3*) [ -e mended ] || exit 1 ;; esac
printf 'hops\n5\n' >"$out/summary.csv"
echo {} >"$out/run.json"
`

func TestResumesAndKeepsBuildsApart(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in needs a shell")
	}
	dir := t.TempDir()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	read := func(name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }
	blank := "Before\n" + marked("tally", "") + "\n" + marked("claims", "") + "\nAfter\n"
	write("toy.md", blank)
	write("peerbed", standIn)
	toy := family{"toy", func(p *page) {
		s := p.setup("a toy", "toy", 2, 3).of("a")
		p.claim("Hops", whole, about(5), alone(s.get("hops")))
		p.figure("fig1", "Hops", panel{}.with(sweep([]float64{1, 2}, func(s setup, _ float64) measure { return s.get("hops") }), s))
	}}
	again := func() error {
		return reproduce(toy, must(newRunner(filepath.Join(dir, "peerbed"), filepath.Join(dir, "runs"), 1)), dir, false)
	}
	if err := again(); err == nil || read("toy.md") != blank {
		t.Fatalf("after a failed run, the error is %v and the page:\n%s", err, read("toy.md"))
	}
	write("mended", "")
	if err := again(); err != nil || len(read("calls")) != 4 {
		t.Fatalf("%v, after %d calls in all; want 4", err, len(read("calls")))
	}
	page := read("toy.md")
	if !strings.HasPrefix(page, "Before\n") || !strings.HasSuffix(page, "\nAfter\n") || !strings.Contains(page, "| Hops | **holds** | 5 | `a` 5 ± 0 |") {
		t.Errorf("the page is:\n%s", page)
	}
	if !strings.Contains(read("toy/fig1.svg"), ">Hops</text>") {
		t.Error("the figure lacks its title")
	}
	write("peerbed", standIn+"# another build\n")
	if err := again(); err != nil || len(read("calls")) != 7 || read("toy.md") != page {
		t.Errorf("%v, after %d calls in all; want 7, and the same page", err, len(read("calls")))
	}
}
