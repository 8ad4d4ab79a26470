package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const shipped = "../../../docs/protocols"

// skeleton keeps what does not depend on results: the first cell of each row, and the figures.
func skeleton(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if cells := strings.Split(line, "|"); cells[0] == "" && len(cells) > 2 {
			lines = append(lines, cells[1])
		} else if strings.HasPrefix(line, "![") {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestPagesHoldWhatTheScriptWrote(t *testing.T) {
	for _, f := range families() {
		plan := f.plan(false)
		text := string(must(os.ReadFile(plan.path(shipped))))
		for name := range plan.parts() {
			match := block(name).FindStringSubmatch(text)
			if match == nil || match[2] != digest(match[1]) {
				t.Fatalf("%s.md: the %s are missing or were edited; run scripts/reproduce %[1]s", f.name, name)
			}
		}
		got := skeleton(block("claims").FindStringSubmatch(text)[1])
		if !slices.Equal(got, skeleton(plan.tables())) && !slices.Equal(got, skeleton(f.plan(true).tables())) {
			t.Errorf("%s.md has other rows or figures than the script; run scripts/reproduce %[1]s", f.name)
		}
		if drawn := must(filepath.Glob(filepath.Join(shipped, f.name, "*.svg"))); len(drawn) != len(plan.figures) {
			t.Errorf("%s has %d figures, and the script draws %d", f.name, len(drawn), len(plan.figures))
		}
	}
}
