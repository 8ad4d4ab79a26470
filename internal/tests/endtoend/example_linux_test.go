package endtoend

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// The example uses nothing newer than the first release, so this also shows that
// a module written against that release still builds and runs.
func TestExampleModuleOutsideTheCheckout(t *testing.T) {
	checkout, dir := must(filepath.Abs("../../..")), t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(checkout, "examples"))); err != nil {
		t.Fatal(err)
	}
	// With the checkout's sums and -mod=mod, the build needs no network even
	// after a library has been updated.
	if err := os.WriteFile(filepath.Join(dir, "go.sum"), must(os.ReadFile(filepath.Join(checkout, "go.sum"))), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{
		{"mod", "edit", "-replace", "github.com/peerbed/peerbed=" + checkout},
		{"build", "-mod=mod", "-buildvcs=false", "-o", "friends"},
	} {
		cmd := exec.Command("go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOPROXY=off", "GOWORK=off")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, out)
		}
	}
	own := func(j *job) *job {
		j.cmd.Path, j.cmd.Dir = filepath.Join(dir, "friends"), dir
		return j
	}
	own(command(t, "list")).exits(0, "family friends", "origin_share")

	for _, engine := range []string{"sim", "auto"} {
		t.Run(engine, func(t *testing.T) {
			if engine != "sim" {
				needLab(t)
			}
			j := own(run(t, "friends.yaml", "engine="+engine, "peers=8", "warmup=500ms", "duration=2s", "protocol.keys=30")).exits(0)
			var shares []float64
			for _, r := range j.table("summary.csv") {
				one := &job{t: t, dir: filepath.Join(j.dir, "runs", r["run"])}
				fromFriends := len(one.table("latency.csv").with("source", "peer"))
				if one.checkBooks().number("success_rate") < 0.9 || (fromFriends > 0) != (r["protocol.friends"] == "3") {
					t.Errorf("friends answered %d queries, and the summary is %v", fromFriends, r)
				}
				shares = append(shares, r.number("origin_share"))
			}
			if len(shares) != 2 || cmp.Compare(shares[0], shares[1]) <= 0 {
				t.Errorf("the origin's shares without and with friends are %v", shares)
			}
		})
	}
}
