package manual

import (
	"bytes"
	"os/exec"
	"testing"

	"github.com/peerbed/peerbed/internal/tests/needs"
)

// The lab VM runs the scripts of its host's checkout. Git for Windows sets core.autocrlf.
func TestACheckoutOnWindowsKeepsTheScriptsRunnable(t *testing.T) {
	git := exec.Command(needs.Program(t, "git"), "-C", "../../..", "-c", "core.autocrlf=true", "cat-file", "--filters", "HEAD:scripts/packages")
	script, err := git.Output()
	if err != nil {
		t.Skip("this is no checkout")
	}
	if bytes.Contains(script, []byte("\r")) {
		t.Error("scripts/packages is checked out with CRLF")
	}
}
