//go:build !linux

package calibrate

import (
	"context"
	"fmt"
	"runtime"
)

// Run fails: only Linux tells another process's CPU time finely enough.
func Run(context.Context, Options) (*Result, error) {
	return nil, fmt.Errorf("calibrate reads the peers' CPU clocks and traffic from Linux, and this is %s; run it on the box that is to be described", runtime.GOOS)
}
