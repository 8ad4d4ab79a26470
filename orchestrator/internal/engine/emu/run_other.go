//go:build !linux

package emu

import (
	"context"
	"errors"

	"github.com/peerbed/peerbed/orchestrator/internal/engine"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func run(context.Context, string, results.Folder, *Live, *Member, engine.Run) (record.Outcome, error) {
	return record.Outcome{}, errors.New("real sockets need Linux; use --engine sim")
}
