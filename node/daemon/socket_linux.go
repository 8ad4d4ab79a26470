package daemon

import (
	"io"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/control"
)

// controlSocket opens the inherited socket for the runtime's poller, so that
// no thread sits in a read.
func controlSocket() (io.ReadWriter, error) {
	if _, err := unix.GetsockoptInt(control.Descriptor, unix.SOL_SOCKET, unix.SO_TYPE); err != nil {
		return nil, err
	}
	if err := unix.SetNonblock(control.Descriptor, true); err != nil {
		return nil, err
	}
	raw, err := os.NewFile(control.Descriptor, "control").SyscallConn()
	return rawSocket{raw}, err
}

// A rawSocket makes its system calls without telling the scheduler, which would
// wake the runtime's monitor thread for each query and charge it to the peer.
type rawSocket struct{ raw syscall.RawConn }

func (s rawSocket) Read(b []byte) (int, error) {
	n, err := transfer(s.raw.Read, unix.SYS_READ, b)
	if n == 0 && err == nil && len(b) > 0 {
		err = io.EOF
	}
	return n, err
}

func (s rawSocket) Write(b []byte) (written int, err error) {
	for written < len(b) && err == nil {
		var n int
		n, err = transfer(s.raw.Write, unix.SYS_WRITE, b[written:])
		written += n
	}
	return written, err
}

func transfer(whenReady func(func(fd uintptr) bool) error, call uintptr, b []byte) (int, error) {
	var n uintptr
	var errno syscall.Errno
	err := whenReady(func(fd uintptr) bool {
		n, _, errno = unix.RawSyscall(call, fd, uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)))
		return errno != unix.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case errno != 0:
		return 0, errno
	}
	return int(n), nil
}
