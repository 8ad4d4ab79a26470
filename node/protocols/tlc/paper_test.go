package tlc

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/peerbed/peerbed/orchestrator"
)

// BenchmarkPaper times a whole run of tlc-paper, result files included.
func BenchmarkPaper(b *testing.B) {
	for _, variant := range Family().Variants {
		b.Run(variant, func(b *testing.B) {
			for b.Loop() {
				var stderr strings.Builder
				args := []string{"run", "tlc-paper", "--set", "protocol.name=" + variant, "-o", filepath.Join(b.TempDir(), "run")}
				if code := orchestrator.Run(b.Context(), args, io.Discard, &stderr, Family()); code != 0 {
					b.Fatalf("exit code %d: %s", code, &stderr)
				}
			}
		})
	}
}
