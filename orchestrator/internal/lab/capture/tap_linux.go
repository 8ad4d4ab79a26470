package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/peerbed/peerbed/internal/dilation"
	"github.com/peerbed/peerbed/orchestrator/internal/lab"
)

const (
	// backlog is how many bytes of packets may wait in the kernel to be saved.
	backlog = 32 << 20
	// batch is the most that is gathered for one write.
	batch = 256 << 10
)

// A Tap saves all that one host sends and receives.
type Tap struct {
	socket, file *os.File
	raw          syscall.RawConn
	// A packet's time runs from began, at the lab's pace.
	began    time.Time
	dilation dilation.Factor
	// packet and stamp take one packet; records gathers them.
	packet, stamp, records []byte
	written                int64
	lost                   int
	done                   chan struct{}
	err                    error
}

// Start taps a host into file, which it takes over. It calls fail if saving fails.
// The packets' times agree with the wall's at began, and run slower by k from there.
func Start(l *lab.Lab, host int, began time.Time, k dilation.Factor, file *os.File, fail func(error)) (*Tap, error) {
	t := &Tap{began: began, dilation: k, file: file, packet: make([]byte, maxPacket), stamp: make([]byte, 64), records: fileHeader(), done: make(chan struct{})}
	err := l.Do(host, t.listen)
	if err == nil {
		err = t.flush()
	}
	if err != nil {
		t.socket.Close()
		file.Close()
		return nil, err
	}
	go func() {
		defer close(t.done)
		// This ends at the deadline that Close sets.
		_ = t.raw.Read(func(fd uintptr) bool {
			t.err = t.drain(int(fd))
			return t.err != nil
		})
		if t.err != nil {
			fail(t.err)
		}
	}()
	return t, nil
}

func (t *Tap) listen() error {
	device, err := net.InterfaceByName(lab.Device)
	if err != nil {
		return err
	}
	// SOCK_DGRAM takes off the link's header, which only one engine has.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return fmt.Errorf("opening a packet socket: %w", err)
	}
	t.socket = os.NewFile(uintptr(fd), "tap")
	if t.raw, err = t.socket.SyscallConn(); err != nil {
		return err
	}
	// Only root may go beyond net.core.rmem_max.
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, backlog) != nil {
		if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, backlog); err != nil {
			return err
		}
	}
	if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1); err != nil {
		return err
	}
	everything := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
	return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everything, Ifindex: device.Index})
}

// drain saves the packets that are waiting, so the file can be read as it grows.
func (t *Tap) drain(fd int) error {
	for {
		length, n, _, _, err := unix.Recvmsg(fd, t.packet, t.stamp, unix.MSG_TRUNC)
		switch {
		case errors.Is(err, unix.EAGAIN):
			return t.flush()
		case errors.Is(err, unix.ENETDOWN): // said once, when a user takes the device down
			continue
		case err != nil:
			return fmt.Errorf("reading packets for %s: %w", t.file.Name(), err)
		}
		var at unix.Timespec
		if _, err := binary.Decode(t.stamp[min(unix.CmsgLen(0), n):n], binary.NativeEndian, &at); err != nil {
			return fmt.Errorf("a packet for %s has no time: %w", t.file.Name(), err)
		}
		t.records = appendPacket(t.records, t.began.Add(t.dilation.Lab(time.Unix(at.Unix()).Sub(t.began))), t.packet[:min(length, maxPacket)], length)
		if len(t.records) >= batch {
			if err := t.flush(); err != nil {
				return err
			}
		}
	}
}

func (t *Tap) flush() error {
	n, err := t.file.Write(t.records)
	if t.records = t.records[:0]; err != nil {
		// A full disk takes part of a packet.
		return errors.Join(fmt.Errorf("saving packets: %w", err), t.file.Truncate(t.written))
	}
	t.written += int64(n)
	return nil
}

// Close saves the last packets, once the host has stopped sending.
func (t *Tap) Close() error {
	_ = t.socket.SetReadDeadline(time.Now())
	<-t.done
	closed := t.raw.Control(func(fd uintptr) {
		if t.err == nil {
			t.err = t.drain(int(fd))
		}
		counts, err := unix.GetsockoptTpacketStats(int(fd), unix.SOL_PACKET, unix.PACKET_STATISTICS)
		if t.err = errors.Join(t.err, err); err == nil {
			t.lost = int(counts.Drops)
		}
	})
	return errors.Join(t.err, closed, t.socket.Close(), t.file.Close())
}

// Lost counts, after Close, the packets for which the kernel had no room.
func (t *Tap) Lost() int { return t.lost }
