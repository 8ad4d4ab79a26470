//go:build !linux

package daemon

import (
	"errors"
	"io"
)

func controlSocket() (io.ReadWriter, error) { return nil, errors.New("the lab needs Linux") }
