package netns

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"syscall"

	libnetns "github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// OnThread runs f on a thread that nothing else will use afterwards.
func OnThread(f func() error) error {
	done := make(chan error, 1)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread cannot end, and /proc shows its namespace as the
			// process's. While it is held here, the next try gets another.
			defer runtime.UnlockOSThread()
			done <- OnThread(f)
			return
		}
		err := errors.New("the goroutine ended early") // by runtime.Goexit
		defer func() { done <- err }()
		err = f()
	}()
	return <-done
}

// New moves the calling thread, which must come from [OnThread], into a new namespace.
func New() (libnetns.NsHandle, error) {
	ns, err := libnetns.New()
	if errors.Is(err, unix.ENOSPC) {
		return ns, errors.New("cannot make another network namespace: raise the limit with \"sudo sysctl user.max_net_namespaces=100000\", or use fewer peers")
	}
	if err != nil {
		return ns, fmt.Errorf("cannot make a network namespace: %w", err)
	}
	return ns, nil
}

// Do runs f on a thread in ns.
func Do(ns libnetns.NsHandle, f func() error) error {
	return OnThread(func() error {
		if err := enter(ns); err != nil {
			return err
		}
		return f()
	})
}

func enter(ns libnetns.NsHandle) error {
	return os.NewSyscallError("setns", libnetns.Set(ns))
}

// A Launcher starts processes that cannot outlive it. The kernel sends a child its death
// signal when the thread that forked it ends, not the process, so the launcher's threads
// stay until Close.
type Launcher struct {
	jobs    chan func()
	threads sync.WaitGroup
}

// NewLauncher makes a launcher that forks on so many threads at once.
func NewLauncher(threads int) *Launcher {
	n := &Launcher{jobs: make(chan func())}
	for range threads {
		n.threads.Go(func() {
			_ = OnThread(func() error {
				for job := range n.jobs {
					job()
				}
				return nil
			})
		})
	}
	return n
}

// Start starts cmd in ns, in a process group of its own, out of reach of the
// terminal's Ctrl-C.
func (n *Launcher) Start(ns libnetns.NsHandle, cmd *exec.Cmd) error {
	var attr syscall.SysProcAttr
	if cmd.SysProcAttr != nil {
		attr = *cmd.SysProcAttr
	}
	attr.Pdeathsig = syscall.SIGKILL
	attr.Setpgid = !attr.Setsid // a new session is a new group, and cannot be moved
	cmd.SysProcAttr = &attr
	done := make(chan error)
	n.jobs <- func() {
		err := enter(ns)
		if err == nil {
			err = cmd.Start()
		}
		done <- err
	}
	return <-done
}

// Close kills every process that the launcher started.
func (n *Launcher) Close() {
	close(n.jobs)
	n.threads.Wait()
}
