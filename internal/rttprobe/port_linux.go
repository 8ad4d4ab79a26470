package rttprobe

import (
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A port reads and writes datagrams by raw system calls. The socket never
// blocks, so the scheduler need not be told of them; telling it would wake the
// runtime's monitor thread, which costs an idle peer more than the packet does.
type port struct {
	conn *net.UDPConn
	raw  syscall.RawConn

	in struct {
		call    func(fd uintptr) bool
		header  unix.Msghdr
		data    unix.Iovec
		from    unix.RawSockaddrInet4
		control struct {
			unix.Cmsghdr
			stamp unix.Timespec
		}
		n     uintptr
		errno syscall.Errno
	}
	out struct {
		sync.Mutex
		call  func(fd uintptr) bool
		data  []byte
		to    unix.RawSockaddrInet4
		errno syscall.Errno
	}
}

func newPort(conn *net.UDPConn) (*port, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	p := &port{conn: conn, raw: raw}
	p.in.call, p.out.call = p.recvmsg, p.sendto
	p.in.header = unix.Msghdr{
		Name: (*byte)(unsafe.Pointer(&p.in.from)), Control: (*byte)(unsafe.Pointer(&p.in.control)),
		Iov: &p.in.data, Iovlen: 1,
	}
	_ = p.setOption(unix.SO_TIMESTAMPNS, 1) // without it, a datagram arrives when it is read
	return p, nil
}

func (p *port) setOption(option, value int) (err error) {
	if closed := p.raw.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, option, value) }); closed != nil {
		return closed
	}
	return err
}

// setReadBuffer goes past net.core.rmem_max where the process may.
func (p *port) setReadBuffer(bytes int) error {
	if p.setOption(unix.SO_RCVBUFFORCE, bytes) == nil {
		return nil
	}
	return p.conn.SetReadBuffer(bytes)
}

func (p *port) recvmsg(fd uintptr) bool {
	in := &p.in
	in.header.Namelen = unix.SizeofSockaddrInet4
	in.header.SetControllen(int(unsafe.Sizeof(in.control)))
	in.n, _, in.errno = unix.RawSyscall(unix.SYS_RECVMSG, fd, uintptr(unsafe.Pointer(&in.header)), 0)
	return in.errno != unix.EAGAIN
}

func (p *port) read(b []byte) (int, netip.AddrPort, error) {
	in := &p.in
	in.data.Base = unsafe.SliceData(b)
	in.data.SetLen(len(b))
	if err := p.raw.Read(in.call); err != nil {
		return 0, netip.AddrPort{}, err
	}
	if in.errno != 0 {
		return 0, netip.AddrPort{}, os.NewSyscallError("recvmsg", in.errno)
	}
	return int(in.n), netip.AddrPortFrom(netip.AddrFrom4(in.from.Addr), networkOrder(in.from.Port)), nil
}

// arrival is when the kernel got the datagram last read. Its stamp is by the
// wall clock, and is turned into an age so that the result is monotonic.
func (p *port) arrival() time.Time {
	now, c := time.Now(), &p.in.control
	if p.in.header.Controllen == 0 || c.Level != unix.SOL_SOCKET || c.Type != unix.SCM_TIMESTAMPNS {
		return now
	}
	return now.Add(-max(now.Sub(time.Unix(c.stamp.Unix())), 0))
}

func (p *port) sendto(fd uintptr) bool {
	out := &p.out
	_, _, out.errno = unix.RawSyscall6(unix.SYS_SENDTO, fd, uintptr(unsafe.Pointer(unsafe.SliceData(out.data))), uintptr(len(out.data)),
		0, uintptr(unsafe.Pointer(&out.to)), unix.SizeofSockaddrInet4)
	return out.errno != unix.EAGAIN
}

func (p *port) write(b []byte, to netip.AddrPort) error {
	if !to.Addr().Is4() {
		return unix.EAFNOSUPPORT
	}
	out := &p.out
	out.Lock()
	defer out.Unlock()
	out.data = b
	out.to = unix.RawSockaddrInet4{Family: unix.AF_INET, Port: networkOrder(to.Port()), Addr: to.Addr().As4()}
	if err := p.raw.Write(out.call); err != nil {
		return err
	}
	if out.errno != 0 {
		return os.NewSyscallError("sendto", out.errno)
	}
	return nil
}

// networkOrder converts a port to or from the network's byte order.
func networkOrder(port uint16) uint16 {
	return binary.NativeEndian.Uint16([]byte{byte(port >> 8), byte(port)})
}
