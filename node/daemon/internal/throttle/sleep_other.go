//go:build !linux

package throttle

import "time"

// Only the peers of a lab are throttled, and a lab needs Linux.
func sleepUntil(time.Duration) {}
