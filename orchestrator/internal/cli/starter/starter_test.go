package starter

import (
	"bytes"
	"go/format"
	"path/filepath"
	"strings"
	"testing"
)

// The manual's test builds the module and runs it.
func TestTheModuleIsShortAndFormatted(t *testing.T) {
	source, err := Find("devel")
	if err != nil {
		t.Fatal(err)
	}
	files, err := Files("my-cache", source)
	if err != nil {
		t.Fatal(err)
	}
	for path, data := range files {
		if formatted, err := format.Source(data); filepath.Ext(path) == ".go" && (err != nil || !bytes.Equal(formatted, data)) {
			t.Errorf("%s is not formatted: %v", path, err)
		}
	}
	for path, limit := range map[string]int{"peer.go": 100, "policy.go": 50, "my-cache.yaml": 20} {
		if lines := bytes.Count(files[path], []byte("\n")); lines == 0 || lines >= limit {
			t.Errorf("%s has %d lines, want under %d", path, lines, limit)
		}
	}
}

func TestOnlyAReleaseIsLeftToGoToDownload(t *testing.T) {
	for version, want := range map[string]bool{
		"v1.2.0": true, "v1.2.0-rc1": true, "devel": false, "v1.2.0+dirty": false, "v0.0.0-20010203040506-0123456789ab": false,
	} {
		if released.MatchString(version) != want {
			t.Errorf("%s is a release: want %t", version, want)
		}
	}
	files, _ := Files("mine", Source{Version: "v1.2.0"})
	if mod := string(files["go.mod"]); !strings.Contains(mod, "require "+module+" v1.2.0\n") || strings.Contains(mod, "replace") {
		t.Errorf("go.mod is\n%s", mod)
	}
}

func TestBadNamesAndCheckoutsAreRefused(t *testing.T) {
	for _, name := range []string{"", "../up", "a/b", "Mine", "two words", `a"b`, "1st", strings.Repeat("a", 33)} {
		if CheckName(name) == nil {
			t.Errorf("%q is accepted", name)
		}
	}
	if _, err := FromCheckout(t.TempDir()); err == nil || !strings.Contains(err.Error(), "is not a checkout of Peerbed") {
		t.Errorf("got %v", err)
	}
}
