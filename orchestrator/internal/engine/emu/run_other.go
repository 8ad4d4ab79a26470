//go:build !linux

package emu

import (
	"context"
	"errors"

	"github.com/peerbed/peerbed/orchestrator/internal/engine/progress"
	"github.com/peerbed/peerbed/orchestrator/internal/engine/record"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
	"github.com/peerbed/peerbed/orchestrator/internal/setup"
)

func run(context.Context, string, results.Folder, *Live, *setup.Setup, *record.Recorder, *progress.Printer) (record.Outcome, error) {
	return record.Outcome{}, errors.New("real sockets need Linux; use --engine sim")
}
