package emu

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/exec"
)

// endless is a number of windows, or of seconds, that fits 32 bits: 34 years.
const endless = 1 << 30

// goLive, in a live lab, takes the end off the measurement and opens the door.
func (e *emulation) goLive() error {
	if e.live == nil {
		return nil
	}
	e.Grid.Duration = endless * min(e.Grid.Window, time.Second)
	d, err := exec.Open(e.folder, e.lab, e.place(0))
	if err != nil {
		return fmt.Errorf("opening the lab to peerbed exec: %w", err)
	}
	e.workers.Go(func() { d.Serve(e.ctx) })
	e.progress.Done()
	e.live.Ready()
	return nil
}
