//go:build !linux

package rttprobe

import (
	"net"
	"net/netip"
	"time"
)

// A port reads and writes datagrams, without the kernel's arrival times.
type port struct{ conn *net.UDPConn }

func newPort(conn *net.UDPConn) (*port, error) { return &port{conn}, nil }

func (p *port) setReadBuffer(bytes int) error { return p.conn.SetReadBuffer(bytes) }

func (p *port) read(b []byte) (int, netip.AddrPort, error) { return p.conn.ReadFromUDPAddrPort(b) }

func (p *port) arrival() time.Time { return time.Now() }

func (p *port) write(b []byte, to netip.AddrPort) error {
	_, err := p.conn.WriteToUDPAddrPort(b, to)
	return err
}
