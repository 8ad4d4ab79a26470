package emu

import (
	"net"
	"net/http"
	"net/netip"
	"sync"
)

// originConns holds the origin's open connections by the host at their other end.
// A peer that is switched off closes none, so under churn they would pile up.
type originConns struct {
	mu     sync.Mutex
	byHost map[netip.Addr]map[*net.TCPConn]bool
}

// track is a [http.Server.ConnState].
func (o *originConns) track(c net.Conn, state http.ConnState) {
	conn, isTCP := c.(*net.TCPConn)
	remote, known := c.RemoteAddr().(*net.TCPAddr)
	if !isTCP || !known || state != http.StateNew && state != http.StateClosed {
		return
	}
	host := remote.AddrPort().Addr().Unmap()
	o.mu.Lock()
	defer o.mu.Unlock()
	if state == http.StateClosed {
		delete(o.byHost[host], conn)
		return
	}
	if o.byHost == nil {
		o.byHost = map[netip.Addr]map[*net.TCPConn]bool{}
	}
	if o.byHost[host] == nil {
		o.byHost[host] = map[*net.TCPConn]bool{}
	}
	o.byHost[host][conn] = true
}

// drop ends a host's connections with one reset each, so that the kernel does not go on sending to it.
func (o *originConns) drop(host netip.Addr) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for conn := range o.byHost[host] {
		_ = conn.SetLinger(0) // it may be closed already
		_ = conn.Close()
	}
	delete(o.byHost, host)
}
