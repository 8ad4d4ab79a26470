//go:build !linux

package lab

import (
	"context"
	"errors"
	"io"
	"runtime"
)

var errNotLinux = errors.New("real sockets need Linux's network namespaces, and this is " + runtime.GOOS +
	": use \"--engine sim\", or the lab VM (vagrant up)")

// Helper and the rest are described in their Linux files. No lab can be built on this system.
func Helper() {}

func Choose(string) (string, error) { return "", errNotLinux }

func Enter(context.Context, []string, io.Reader, io.Writer, io.Writer) (code int, entered bool, err error) {
	return 0, false, errNotLinux
}

func Fits(string, int, uint64) error { return errNotLinux }

func Abilities(int, uint64) []Ability { return []Ability{{Name: "namespaces", Err: errNotLinux}} }
