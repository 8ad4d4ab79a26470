package results

import (
	"fmt"
	"strings"
	"testing"
)

func TestRunsThatDoNotBelongInOneMean(t *testing.T) {
	for want, change := range map[string]func(*Manifest){
		"":                                   func(*Manifest) {},
		"v1 made r0; v1 (SHA-256 f) made r1": func(m *Manifest) { m.ProgramSHA256 = "f" },
		"different processors (x; y)":        func(m *Manifest) { m.Host.CPU = "y" },
		"different contents under the name /log: one in r0, another in r1": func(m *Manifest) { m.Inputs["/log"] = "2" },
		"on netem (r0) and on userspace (r1)":                              func(m *Manifest) { m.Engine = "userspace" },
		"r1: its own":                                                      func(m *Manifest) { m.Note("assumed", WarningPrefix+"its own") },
	} {
		var runs []Stored
		for seed := range 2 {
			m := &Manifest{Version: "v1", Engine: "netem", CPU: Measured, Host: Host{CPU: "x"}, Inputs: map[string]string{"/log": "1"}}
			summary := Table{Columns: []string{Seed}, Rows: []Row{{Seed: fmt.Sprint(seed)}}}
			runs = append(runs, Stored{ID: fmt.Sprint("r", seed), Folder: Folder(t.TempDir()), Manifest: m, Summary: summary})
		}
		change(runs[1].Manifest)
		set := NewSet(t.Context(), runs, nil)
		count := min(len(want), 1)
		if len(set.Warnings) != count || !strings.Contains(strings.Join(set.Warnings, ""), want) || set.Summary.Rows[1][Warnings] != fmt.Sprint(count) {
			t.Errorf("got %q and %v, want %q", set.Warnings, set.Summary.Rows, want)
		}
	}
}
