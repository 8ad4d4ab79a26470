package record

import (
	"time"

	"github.com/peerbed/peerbed/orchestrator/internal/results/fidelity"
)

// An Outcome is what an engine says of a run besides its rows.
type Outcome struct {
	// These are wall-clock times. One that is zero was not reached.
	Setup, Join, Teardown time.Duration
	// Verdict is empty on sim, and for a run that never got to measuring.
	Verdict fidelity.Verdict
	// Sysctls are the kernel's settings in a lab, by name.
	Sysctls map[string]string
	// Notes go to run.json. One that begins with "warning: " is a warning.
	Notes []string
}
