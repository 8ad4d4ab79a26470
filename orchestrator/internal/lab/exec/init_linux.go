package exec

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
	"github.com/peerbed/peerbed/orchestrator/internal/lab/sandbox"
)

// The exit codes that a shell gives.
const (
	cannotRun = 126
	notFound  = 127
	signalled = 128
)

// Helper runs a caller's command and exits, if this process was started to do so.
// It stays while anything that the command started is running.
func Helper() {
	if len(os.Args) > 1 && os.Args[1] == Role {
		place, files := sandbox.Become(4)
		runInit(talk(files[0]), place, files[1:])
		os.Exit(0)
	}
}

// runInit runs the command. It ignores errors in sending, which mean that the caller has gone.
func runInit(caller *control.Conn, place sandbox.Place, standard []*os.File) {
	if err := place.Furnish(); err != nil {
		_ = caller.Send(refusal{err.Error()})
		return
	}
	_ = caller.Send(welcome{})
	m, _ := caller.Receive()
	o, _ := m.(order)
	if len(o.Args) == 0 {
		return
	}
	pid, err := start(o, place, standard)
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		_ = caller.Send(ending{notFound, err.Error()})
		return
	} else if err != nil {
		_ = caller.Send(ending{cannotRun, err.Error()})
		return
	}
	var ended atomic.Bool
	go func() {
		for {
			m, err := caller.Receive()
			if ended.Load() {
				return
			} else if err != nil {
				_ = unix.Kill(-pid, unix.SIGHUP) // as when a terminal is closed
				return
			}
			f, _ := m.(forward)
			_ = unix.Kill(-pid, unix.Signal(f.Signal))
		}
	}()
	sandbox.Reap(pid, func(status unix.WaitStatus) {
		ended.Store(true)
		code := status.ExitStatus()
		if status.Signaled() {
			code = signalled + int(status.Signal())
		}
		_ = caller.Send(ending{Code: code})
	})
}

func start(o order, place sandbox.Place, standard []*os.File) (pid int, err error) {
	// Whoever reads the command's output must see it end.
	for _, file := range standard {
		defer file.Close()
	}
	os.Clearenv()
	for _, variable := range o.Env {
		name, value, _ := strings.Cut(variable, "=")
		_ = os.Setenv(name, value) // refused only if it has no name
	}
	if err := place.Export(); err != nil {
		return 0, err
	}
	unix.Umask(o.Umask)
	if err := os.Chdir(o.Dir); err != nil {
		return 0, err
	}
	return sandbox.Start(o.Args, standard[0], standard[1], standard[2], &syscall.SysProcAttr{Setsid: true, Setctty: o.Terminal})
}
