//go:build !linux

package exec

import (
	"context"
	"errors"

	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

// Helper does nothing: only Linux has labs.
func Helper() {}

// Exec fails for the same reason.
func Exec(context.Context, results.Folder, string, []string) (int, error) {
	return 0, errors.New("a live lab needs Linux; use the lab VM (vagrant up)")
}
