package control

import (
	"fmt"
	"os"
	"os/exec"

	"golang.org/x/sys/unix"
)

// SocketPair makes the two ends of a control socket.
func SocketPair() (ours, theirs *os.File, err error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("making the control socket: %w", err)
	}
	return os.NewFile(uintptr(pair[0]), "control"), os.NewFile(uintptr(pair[1]), "control"), nil
}

// PeerCommand starts this program again as a peer, with its end of a control socket.
func PeerCommand(argument string, socket *os.File) *exec.Cmd {
	// /proc/self/exe still works when the file has been replaced meanwhile.
	return &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{os.Args[0], argument},
		Env: append(os.Environ(), "GOMAXPROCS=1"), ExtraFiles: []*os.File{socket},
	}
}
