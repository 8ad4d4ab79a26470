// Package rttprobe measures round trips with one small datagram each way, on a
// socket that may also carry QUIC.
//
// A probe is nine bytes: its kind, a serial number, and in a reply the
// microseconds for which the request was held. The kind has QUIC's two top bits
// clear (RFC 9443). Arrival times are the kernel's and the holding time is
// taken off, so a result leaves out how long either process waited for a CPU.
package rttprobe

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/peerbed/peerbed/internal/dilation"
)

const (
	size    = 9
	request = 1
	reply   = 2
)

// A Socket is a UDP socket that answers probes, and settles its own, while it
// is being read. It hides batching and segmentation offload from quic-go, so
// one write is one packet on the link.
type Socket struct {
	net.PacketConn
	// Answering, if set before the first read, is called for each probe answered.
	Answering func()
	// Waited, likewise, is told how long each datagram lay in the socket, by the wall clock.
	Waited func(time.Duration)
	// Dilation, if set before the first probe, puts all timeouts and results in the lab's time.
	Dilation dilation.Factor
	port     *port

	mu      sync.Mutex
	serial  uint32
	waiting map[uint32]*probe
}

type probe struct {
	to    netip.AddrPort
	sent  time.Time
	timer *time.Timer
	done  func(rtt time.Duration, ok bool)
}

// NewSocket takes over an IPv4 socket.
func NewSocket(conn *net.UDPConn) (*Socket, error) {
	p, err := newPort(conn)
	if err != nil {
		return nil, err
	}
	return &Socket{PacketConn: conn, port: p, serial: rand.Uint32(), waiting: map[uint32]*probe{}}, nil
}

// Serve answers probes until conn is closed, and then returns nil.
func Serve(conn *net.UDPConn) error {
	s, err := NewSocket(conn)
	if err == nil {
		// Hundreds of peers may ask before a busy host next runs this.
		err = s.SetReadBuffer(4 << 20)
	}
	if err == nil {
		err = s.Drain()
	}
	if errors.Is(err, net.ErrClosed) {
		return nil
	}
	return err
}

// Drain reads a socket that carries only probes, until that fails.
func (s *Socket) Drain() (err error) {
	for b := make([]byte, size+1); err == nil; {
		_, _, err = s.ReadFrom(b)
	}
	return err
}

// ReadFrom returns the next datagram that is not a probe. Only one goroutine may read.
func (s *Socket) ReadFrom(b []byte) (int, net.Addr, error) {
	for {
		n, from, err := s.port.read(b)
		if err != nil {
			return 0, nil, err
		}
		if s.Waited != nil {
			s.Waited(time.Since(s.port.arrival()))
		}
		switch {
		case n == size && b[0] == request:
			b[0] = reply
			if s.Answering != nil {
				s.Answering()
			}
			held := time.Since(s.port.arrival()).Microseconds()
			binary.BigEndian.PutUint32(b[5:], uint32(min(held, math.MaxUint32)))
			_ = s.port.write(b[:size], from) // the prober sees a loss
		case n == size && b[0] == reply:
			held := time.Duration(binary.BigEndian.Uint32(b[5:])) * time.Microsecond
			arrived := s.port.arrival()
			if p := s.take(binary.BigEndian.Uint32(b[1:]), from); p != nil {
				p.done(s.Dilation.Lab(max(arrived.Sub(p.sent)-held, 0)), true)
			}
		default:
			return n, net.UDPAddrFromAddrPort(from), nil
		}
	}
}

// WriteTo sends a datagram. One that the kernel will not send, for want of a
// route or of room, is lost like any other: an error would end a QUIC
// connection that may yet recover.
func (s *Socket) WriteTo(b []byte, to net.Addr) (int, error) {
	udp, ok := to.(*net.UDPAddr)
	if !ok {
		return 0, net.InvalidAddrError(to.String())
	}
	at := udp.AddrPort()
	if err := s.port.write(b, netip.AddrPortFrom(at.Addr().Unmap(), at.Port())); errors.Is(err, net.ErrClosed) {
		return 0, err
	}
	return len(b), nil
}

// SetReadBuffer is how quic-go asks for room for bursts.
func (s *Socket) SetReadBuffer(bytes int) error { return s.port.setReadBuffer(bytes) }

// SetWriteBuffer is the same for sending.
func (s *Socket) SetWriteBuffer(bytes int) error { return s.port.conn.SetWriteBuffer(bytes) }

// Probe measures one round trip. It calls done once, from another goroutine,
// which may be the socket's reader.
func (s *Socket) Probe(to netip.AddrPort, timeout time.Duration, done func(rtt time.Duration, ok bool)) {
	b := [size]byte{request}
	p := &probe{to: to, done: done}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.serial++
	serial := s.serial
	binary.BigEndian.PutUint32(b[1:], serial)
	s.waiting[serial] = p
	p.timer = time.AfterFunc(s.Dilation.Wall(timeout), func() {
		if s.take(serial, to) != nil {
			done(0, false)
		}
	})
	p.sent = time.Now()
	_ = s.port.write(b[:], to) // shows as a loss
}

func (s *Socket) take(serial uint32, from netip.AddrPort) *probe {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.waiting[serial]
	if p == nil || p.to != from {
		return nil
	}
	delete(s.waiting, serial)
	p.timer.Stop()
	return p
}
