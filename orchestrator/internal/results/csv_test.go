package results

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestCells(t *testing.T) {
	for want, got := range map[string]string{
		"1.000050": Seconds(time.Second + 50*time.Microsecond), "-0.500000": Seconds(-time.Second / 2), "0.007": Millis(6500),
		"12345678901": Number(12345678901), "0.3333333333": Number(1.0 / 3), "": Number(math.NaN()) + Number(math.Inf(1)),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLaterFormatIsRefused(t *testing.T) {
	f := Folder(t.TempDir())
	if err := f.WriteManifest(&Manifest{Format: Format + 1}); err != nil {
		t.Fatal(err)
	}
	if _, err := f.ReadManifest(); err == nil || !strings.Contains(err.Error(), "use the release that wrote it") {
		t.Errorf("got %v", err)
	}
}
