package manual

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// home is the new user's. It is always the same folder, since Go's build cache
// holds what was compiled for a path.
var (
	home  = filepath.Join(must(os.UserCacheDir()), "peerbed", "manual")
	clone = filepath.Join(home, "peerbed")
	bin   = filepath.Join(home, "bin")
)

func TestMain(m *testing.M) {
	if err := os.MkdirAll(filepath.Dir(home), 0o755); err != nil {
		panic(err)
	}
	lock := must(os.Create(home + ".lock"))
	if err := cmp.Or(
		syscall.Flock(int(lock.Fd()), syscall.LOCK_EX), os.RemoveAll(home), os.MkdirAll(bin, 0o755),
		os.Setenv("GOBIN", bin), os.Setenv("PATH", bin+":"+os.Getenv("PATH")),
		os.Setenv("GOFLAGS", "-buildvcs=auto"), // Go's default, whatever this machine's is
		os.Setenv("GIT_CONFIG_GLOBAL", os.DevNull),
		os.Unsetenv("GIT_DIR"), os.Unsetenv("GIT_INDEX_FILE"), os.Unsetenv("GIT_WORK_TREE"), // as a git hook has them
	); err != nil {
		panic(err)
	}
	m.Run()
	os.RemoveAll(home)
	lock.Close()
}

// sh runs a script in a folder, and gives what it printed.
func sh(dir, script string, args ...string) (string, error) {
	cmd := exec.Command("bash", append([]string{"-euo", "pipefail", "-c", script, "bash"}, args...)...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s %q: %w\n%s", script, args, err, out)
	}
	return strings.TrimSpace(string(out)), err
}

func mustSh(t *testing.T, dir, script string, args ...string) string {
	t.Helper()
	out, err := sh(dir, script, args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// installation commits the checkout as it stands to a repository of its own,
// clones that by URL, and installs from the clone. The commit's time is fixed,
// so that the same files give the same commit.
var installation = sync.OnceValues(func() (string, error) {
	return sh(home, `
		git init -q --bare origin.git
		export GIT_{AUTHOR,COMMITTER}_{NAME=test,EMAIL=,DATE=2001-02-03T04:05:06Z}
		git -C "$1" --git-dir "$PWD/origin.git" --work-tree . add -A
		git -C "$1" --git-dir "$PWD/origin.git" --work-tree . commit -qm "The checkout"
		git clone -q "file://$PWD/origin.git" peerbed
		cd peerbed
		go install .
		cp ../bin/peerbed ../first-install`, checkout)
})

func install(t *testing.T) {
	t.Helper()
	needs.Program(t, "git")
	if _, err := installation(); err != nil {
		t.Fatal(err)
	}
}

var doctor = sync.OnceValues(func() (string, error) { return sh(home, "peerbed doctor --peers 20") })

func needLab(t *testing.T) {
	t.Helper()
	if _, err := doctor(); err != nil {
		needs.Skip(t, err.Error())
	}
}
