// Package jitter spreads in time the peers that one event set going.
package jitter

import (
	"time"

	"github.com/peerbed/peerbed/node"
)

// Around gives from half of d to half as much again.
func Around(env node.Env, d time.Duration) time.Duration {
	return time.Duration((0.5 + env.Rand().Float64()) * float64(d))
}
