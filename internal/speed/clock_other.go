//go:build !linux

package speed

import "time"

var started = time.Now()

// threadClock is the wall's here. Only Linux runs real peers, and so needs the speed.
func threadClock() time.Duration { return time.Since(started) }
