// Package needs skips tests that this machine cannot run.
package needs

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Skip skips a test for want of an ability. Under CI, where scripts/test has
// installed everything and a skip would hide a fault, it fails instead.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("PEERBED_NO_SKIP") != "" {
		t.Fatalf("cannot be skipped under CI: %s", reason)
	}
	t.Skip(reason)
}

// Program finds a program on PATH, or calls [Skip].
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Skip(t, name+" is not installed; scripts/test installs it")
	}
	return path
}

// Sample gives the path of a real-world file under $PEERBED_SAMPLES. Those
// files are not ours to ship, so the test is skipped where that is unset.
func Sample(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("PEERBED_SAMPLES")
	if dir == "" {
		t.Skip("PEERBED_SAMPLES is not set")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}
