//go:build !linux

package control

import (
	"errors"
	"sync/atomic"
)

// OwnSleepCost is for the peers of a lab, which needs Linux.
func OwnSleepCost(int) (*atomic.Int64, error) { return nil, errors.ErrUnsupported }
