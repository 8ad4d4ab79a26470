package emu

import (
	"fmt"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/exec"
)

// goLive opens a live lab to "peerbed exec".
func (e *emulation) goLive() error {
	if e.live == nil {
		return nil
	}
	d, err := exec.Open(e.folder, e.lab, e.place(0))
	if err != nil {
		return fmt.Errorf("opening the lab to peerbed exec: %w", err)
	}
	e.workers.Go(func() { d.Serve(e.ctx) })
	e.Progress.Done()
	e.live.Ready()
	return nil
}
