package emu

import (
	"fmt"
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/lab/capture"
	"github.com/peerbed/peerbed/orchestrator/internal/results"
)

func keysName(peer int) string { return fmt.Sprintf("peer%d.keys", peer) }

// keyLog is the file to which each of a captured peer's lives adds its TLS secrets.
func (e *emulation) keyLog(peer int) string {
	return absolute(e.folder.Sub(results.CaptureDir).Path(keysName(peer)))
}

// startCaptures comes before any peer starts, so that every handshake is seen.
func (e *emulation) startCaptures() error {
	began := time.Now()
	for _, peer := range e.Setup.Capture {
		if err := e.startCapture(peer, began); err != nil {
			return fmt.Errorf("capturing peer %d: %w", peer, err)
		}
	}
	return nil
}

func (e *emulation) startCapture(peer int, began time.Time) error {
	folder := e.folder.Sub(results.CaptureDir)
	if err := folder.Make(); err != nil {
		return err
	}
	// Made here, it belongs to whom the other results do.
	keys, err := folder.Create(keysName(peer))
	if err != nil {
		return err
	}
	keys.Close()
	file, err := folder.Create(fmt.Sprintf("peer%d.pcap", peer))
	if err != nil {
		return err
	}
	tap, err := capture.Start(e.lab, peer, began, e.dilation, file, e.Fail)
	if err == nil {
		e.taps = append(e.taps, tap)
	}
	return err
}

// captureLosses tells the user of the closed captures that are not whole.
func (e *emulation) captureLosses() (warnings []string) {
	for i, tap := range e.taps {
		if lost := tap.Lost(); lost > 0 {
			warning := fmt.Sprintf("warning: the capture of peer %d lacks %d packets, which came faster than they could be saved; the peer itself did not lose them", e.Setup.Capture[i], lost)
			e.Progress.Say("%s", warning)
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
