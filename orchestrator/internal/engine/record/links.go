package record

import (
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

// links holds the last reading of the core links.
type links struct {
	at     time.Duration
	totals []network.LinkLoad
}

// Links takes the core links' totals, read at a time near the end of a window.
func (r *Recorder) Links(_ int, at time.Duration, totals []network.LinkLoad) {
	r.links.at, r.links.totals = at, append(r.links.totals[:0], totals...)
}
