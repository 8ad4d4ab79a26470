package endtoend

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// releases has a folder for each release, which that release wrote and which
// must stay as it is: its interface.txt, a simulated sweep, and a run on real sockets.
const releases = "testdata/releases"

// TestRecordRelease adds a folder to releases, named as the checkout's own is:
//
//	PEERBED_RELEASE_SOURCE=/path/to/v1.1.0 go test ./internal/tests/endtoend -run TestRecordRelease
func TestRecordRelease(t *testing.T) {
	if os.Getenv("PEERBED_RELEASE_SOURCE") == "" {
		t.Skip("PEERBED_RELEASE_SOURCE is not set")
	}
	dir := filepath.Join(releases, filepath.Base(source))
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	tiny := []string{"peers=10", "warmup=1s", "duration=2s", "workload.rate=10", "topology.routers=8", "topology.ases=2", "topology.landmarks=2"}
	runInto(t, filepath.Join(dir, "sweep"), slices.Concat(tiny, []string{sim, "sweep.protocol.name=[locaware, tlc+]", "events=[{at: 1s, crash: 10%}]"})...).exits(0)
	runInto(t, filepath.Join(dir, "sockets"), append(tiny, "--engine=userspace")...).exits(0)
	for _, pattern := range []string{"*/report.html", "*/figures", "*/runs/*/report.html", "*/runs/*/figures"} {
		for _, path := range must(filepath.Glob(filepath.Join(dir, pattern))) {
			os.RemoveAll(path)
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "interface.txt"), []byte(strings.Join(publicInterface(t), "\n")+"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
}

func released(t *testing.T, name string) []string {
	paths := must(filepath.Glob(filepath.Join(releases, "*", name)))
	if len(paths) == 0 {
		t.Fatalf("no release has a %s", name)
	}
	return paths
}

func TestReleasedInterfaceIsKept(t *testing.T) {
	t.Parallel()
	now := publicInterface(t)
	for _, path := range released(t, "interface.txt") {
		for _, was := range strings.Split(strings.TrimSpace(string(must(os.ReadFile(path)))), "\n") {
			if !strings.HasPrefix(was, "columns ") {
				if !slices.Contains(now, was) {
					t.Errorf("%s: gone or changed: %s", path, was)
				}
				continue
			}
			file, _, _ := strings.Cut(was, ": ")
			i := slices.IndexFunc(now, func(line string) bool { return strings.HasPrefix(line, file+": ") })
			if i < 0 {
				t.Errorf("%s: gone: %s", path, file)
			} else if !strings.HasPrefix(now[i]+",", was+",") {
				t.Errorf("%s: old columns keep their order, and new ones go last:\nwas %s\nnow %s", path, was, now[i])
			}
		}
	}
}

// copyOf is a stored folder where commands may write.
func copyOf(t *testing.T, folder string) *job {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(folder)); err != nil {
		t.Fatal(err)
	}
	return &job{t: t, dir: dir}
}

// checkCells fails unless now has every cell of was, or of those columns only.
func checkCells(t *testing.T, what string, was, now table, columns ...string) {
	t.Helper()
	if len(now) != len(was) {
		t.Fatalf("%s has %d rows, and had %d", what, len(now), len(was))
	}
	for i := range was {
		for column, cell := range was[i] {
			if len(columns) > 0 && !slices.Contains(columns, column) {
				continue
			}
			if got, kept := now[i][column]; !kept || got != cell {
				near(t, what+": "+column, now[i].number(column), was[i].number(column))
			}
		}
	}
}

func TestReleasedFoldersOpenWhole(t *testing.T) {
	t.Parallel()
	for _, folder := range slices.Concat(released(t, "sweep"), released(t, "sockets")) {
		t.Run(strings.TrimPrefix(folder, releases+"/"), func(t *testing.T) {
			was, stored := (&job{t: t, dir: folder}).table("summary.csv"), copyOf(t, folder)

			command(t, "report", stored.dir).exits(0, "report.html")
			page := stored.read("report.html")
			for _, r := range was {
				if !bytes.Contains(page, []byte(r["protocol"])) && !bytes.Contains(page, []byte(strings.ReplaceAll(r["protocol"], "+", "&#43;"))) {
					t.Errorf("the report leaves out %s", r["protocol"])
				}
			}
			if figures := must(filepath.Glob(filepath.Join(stored.dir, "figures", "*.svg"))); len(figures) < 4 {
				t.Errorf("the report has only the figures %v", figures)
			}

			priced := &job{t: t, dir: filepath.Join(t.TempDir(), "priced")}
			command(t, "energy", stored.dir, "--device", "stb-arm", "-o", priced.dir).exits(0, "idle_j")
			checkCells(t, "the summary, priced for its own device", was, priced.table("summary.csv"))

			runInto(t, stored.dir, "--resume").exits(0, "complete already")
			checkCells(t, "the resumed summary", was, stored.table("summary.csv"))
			_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, _ fs.DirEntry, _ error) error {
				if strings.HasSuffix(name, ".csv") && name != "summary.csv" && !bytes.Equal(stored.read(name), must(os.ReadFile(filepath.Join(folder, name)))) {
					t.Errorf("%s has changed", name)
				}
				return nil
			})

			again := run(t, filepath.Join(stored.dir, "experiment.yaml"), sim).exits(0)
			checkCells(t, "its experiment, run again", was, again.table("summary.csv"), "protocol", "peers", "seed", "queries")
		})
	}
}

func TestReleasedSweepIsCompleted(t *testing.T) {
	t.Parallel()
	for _, folder := range released(t, "sweep") {
		stored := copyOf(t, folder)
		was := stored.table("summary.csv")
		os.RemoveAll(filepath.Join(stored.dir, "runs", was[1]["run"]))
		runInto(t, stored.dir, "--resume").exits(0, "1 of 2")
		now := stored.table("summary.csv")
		checkCells(t, "the summary", was, now, "run", "queries")
		checkCells(t, "the run that was kept", was[:1], now[:1])
	}
}

func TestReleasedRunIsFitted(t *testing.T) {
	for _, folder := range released(t, "sockets") {
		costs := filepath.Join(t.TempDir(), "cpu.yaml")
		command(t, "fit", copyOf(t, folder).dir, "-o", costs).exits(0, "10 peers")
		run(t, small(sim, "cpu_model="+costs)...).exits(0)
	}
}
