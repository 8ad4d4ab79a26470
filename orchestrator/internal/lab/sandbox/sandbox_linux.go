package sandbox

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/network"
)

// A Place is a peer's host, with the sizes that give the lab's hosts their names.
type Place struct {
	Peer, Peers, Landmarks, Origin int
	Addresses                      network.Range
}

// Command is a sandbox's init process, for the lab to start. Its first argument is role,
// and its descriptors from 3 on are files.
func Command(role string, p Place, files ...*os.File) *exec.Cmd {
	return &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{os.Args[0], role, fmt.Sprintln(p.Peer, p.Peers, p.Landmarks, p.Origin, p.Addresses)},
		ExtraFiles:  files,
		SysProcAttr: &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID | unix.CLONE_NEWNS | unix.CLONE_NEWUTS},
	}
}

// Become makes this process the init process that [Command] described, and returns its
// place and so many files. If it is no such process, it exits.
func Become(files int) (p Place, inherited []*os.File) {
	var addresses string
	_, err := fmt.Sscan(os.Args[len(os.Args)-1], &p.Peer, &p.Peers, &p.Landmarks, &p.Origin, &addresses)
	if err == nil {
		p.Addresses, err = network.ParseRange(addresses)
	}
	if err != nil || os.Getpid() != 1 {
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

// Furnish gives the sandbox its host name, its /etc/hosts and its /proc.
func (p Place) Furnish() error {
	// Without this, the mounts below would show on the host too.
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return fmt.Errorf("making the mounts private: %w", err)
	}
	if err := p.setNames(); err != nil {
		return fmt.Errorf("naming the peers: %w", err)
	}
	if err := unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""); err != nil {
		return fmt.Errorf("mounting a private /proc: %w; run under sudo, or start a container with \"--privileged\"", err)
	}
	return nil
}

func (p Place) setNames() error {
	if err := unix.Sethostname(fmt.Append(nil, "peer", p.Peer)); err != nil {
		return err
	}
	const hosts = "/etc/hosts"
	theirs, err := os.ReadFile(hosts)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // there is nothing to mount on, and addresses still work
	} else if err != nil {
		return err
	}
	var names []byte
	for i := range p.Peers {
		names = fmt.Appendf(names, "%s peer%d\n", p.Addresses.IP(i), i)
	}
	for i := range p.Landmarks {
		names = fmt.Appendf(names, "%s landmark%d\n", p.Addresses.IP(p.Peers+i), i)
	}
	names = fmt.Appendf(names, "%s origin\n%s", p.Addresses.IP(p.Origin), theirs)
	// The file needs a file system for a moment, and /proc is sure to be there
	// to mount one on.
	if err := unix.Mount("tmpfs", "/proc", "tmpfs", 0, ""); err != nil {
		return err
	}
	const draft = "/proc/hosts"
	if err := os.WriteFile(draft, names, 0o644); err != nil {
		return err
	}
	if err := os.Chmod(draft, 0o644); err != nil { // whatever the umask
		return err
	}
	if err := unix.Mount(draft, hosts, "", unix.MS_BIND, ""); err != nil {
		return err
	}
	return unix.Unmount("/proc", unix.MNT_DETACH)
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
