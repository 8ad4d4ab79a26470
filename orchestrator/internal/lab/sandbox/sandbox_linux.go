package sandbox

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// Command is a sandbox's init process, for the lab to start. Its first argument is role,
// and its descriptors from 3 on are files.
func Command(role string, p Place, files ...*os.File) *exec.Cmd {
	place, _ := json.Marshal(p) // all plain data
	return &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{os.Args[0], role, string(place)},
		ExtraFiles:  files,
		SysProcAttr: &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID | unix.CLONE_NEWNS | unix.CLONE_NEWUTS | unix.CLONE_NEWIPC},
	}
}

// Become makes this process the init process that [Command] described, and returns its
// place and so many files. If it is no such process, it exits.
func Become(files int) (p Place, inherited []*os.File) {
	if err := json.Unmarshal([]byte(os.Args[len(os.Args)-1]), &p); err != nil || os.Getpid() != 1 {
		fmt.Fprintf(os.Stderr, "peerbed: %s is for the orchestrator's use\n", os.Args[1])
		os.Exit(2)
	}
	runtime.GOMAXPROCS(1)
	// Catch these signals, since the programs would inherit the ignoring of them.
	signal.Notify(make(chan os.Signal, 1), unix.SIGHUP, unix.SIGINT, unix.SIGQUIT, unix.SIGTERM)
	for fd := 3; fd < 3+files; fd++ {
		unix.CloseOnExec(fd)
		inherited = append(inherited, os.NewFile(uintptr(fd), "socket"))
	}
	return p, inherited
}

// Start starts a program with this process's folder and environment.
func Start(args []string, stdin, stdout, stderr *os.File, attr *syscall.SysProcAttr) (pid int, err error) {
	path, err := exec.LookPath(args[0])
	if err != nil && !errors.Is(err, exec.ErrDot) {
		return 0, fmt.Errorf("%s: %w", args[0], errors.Unwrap(err))
	}
	pid, err = syscall.ForkExec(path, args, &syscall.ProcAttr{
		Env: os.Environ(), Files: []uintptr{stdin.Fd(), stdout.Fd(), stderr.Fd()}, Sys: attr,
	})
	if err != nil {
		return 0, fmt.Errorf("%s: %w", args[0], err)
	}
	return pid, nil
}

// Reap waits for every process of the sandbox, orphans too, and returns when
// none is left. It calls exited when the one with that pid ends.
func Reap(pid int, exited func(unix.WaitStatus)) {
	for {
		var status unix.WaitStatus
		got, err := unix.Wait4(-1, &status, unix.WALL, nil)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return
		}
		if got == pid {
			pid = 0 // the number may be used again
			exited(status)
		}
	}
}
