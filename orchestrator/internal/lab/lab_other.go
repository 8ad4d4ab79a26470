//go:build !linux

package lab

import (
	"context"
	"errors"
	"io"
	"os/exec"
	"runtime"

	"github.com/peerbed/peerbed/internal/network"
)

var errNotLinux = errors.New("real sockets need Linux's network namespaces, and this is " + runtime.GOOS +
	": use \"--engine sim\", or the lab VM (vagrant up)")

// A Lab cannot be built on this system. lab_linux.go describes the functions.
type Lab struct{}

func Helper() {}

func Choose(string) (string, error) { return "", errNotLinux }

func Enter(context.Context, []string, io.Reader, io.Writer, io.Writer) (code int, entered bool, err error) {
	return 0, false, errNotLinux
}

func Fits(string, int, uint64) error { return errNotLinux }

func Abilities(int, uint64) []Ability { return []Ability{{Name: "namespaces", Err: errNotLinux}} }

func Build(context.Context, string, network.Spec, uint64, func(int)) (*Lab, error) {
	return nil, errNotLinux
}

func (*Lab) Start(int, *exec.Cmd) error { return errNotLinux }
func (*Lab) Do(int, func() error) error { return errNotLinux }
func (*Lab) LinkHeader() int            { return 0 }
func (*Lab) Partition([]int) error      { return errNotLinux }
func (*Lab) Stats() (Stats, error)      { return Stats{}, errNotLinux }
func (*Lab) Failed() <-chan error       { return nil }
func (*Lab) Close() error               { return nil }
