package endtoend

import (
	"os"
	"path/filepath"
	"testing"
)

// Each folder in testdata/format* was written by a release, and must stay as it is.
func TestStoredResultsStillOpen(t *testing.T) {
	stored := must(filepath.Glob("testdata/format*"))
	if len(stored) == 0 {
		t.Fatal("no stored results")
	}
	for _, folder := range stored {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(folder)); err != nil {
			t.Fatal(err)
		}
		command(t, "report", dir).exits(0, "report.html")
		command(t, "energy", dir, "--device", "stb-dvr-2011").exits(0, "idle_j")
		runInto(t, dir, "--resume").exits(0, "2 of 2 runs are complete already")

		was := (&job{t: t, dir: folder}).table("summary.csv")
		now := run(t, filepath.Join(dir, "experiment.yaml")).exits(0).table("summary.csv")
		for column := range was[0] {
			if _, kept := now[0][column]; !kept {
				t.Errorf("summary.csv has lost the column %s of %s", column, folder)
			}
		}
	}
}
