package calibrate

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// The relay gives each peer the default uplink of an experiment, and a short path.
const (
	uplinkBitsPerSecond = 10e6
	uplinkQueue         = 256
	pathDelay           = 10 * time.Millisecond
	ipAndUDPHeaders     = 28
)

// A relay carries the ring's packets as a network would. On bare loopback a
// large message's packets would all come at once, and wake their receiver only
// once, so that bytes would seem to cost nothing.
type relay struct {
	ports []*port
	// direct passes packets on at once, at any rate.
	direct atomic.Bool
	// bytes is what the peers sent plus what they received, headers included.
	bytes   atomic.Int64
	readers sync.WaitGroup
}

// A port is a peer's address as the others know it, and its uplink.
type port struct {
	front *net.UDPConn
	// behind is the peer's own socket.
	behind netip.AddrPort
	queue  chan packet

	mu sync.Mutex
	// free is when the uplink will have sent all that it holds.
	free time.Time
}

type packet struct {
	data []byte
	to   netip.AddrPort
	due  time.Time
}

func listenOnLoopback() (*net.UDPConn, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, fmt.Errorf("calibrate needs UDP on 127.0.0.1 (is the device lo up?): %w", err)
	}
	return conn, nil
}

func addressOf(conn *net.UDPConn) netip.AddrPort { return conn.LocalAddr().(*net.UDPAddr).AddrPort() }

// add makes a port for a peer, whose own socket gets an address that was free a moment ago.
func (r *relay) add() (*port, error) {
	front, err := listenOnLoopback()
	if err != nil {
		return nil, err
	}
	p := &port{front: front, queue: make(chan packet, uplinkQueue)}
	r.ports = append(r.ports, p)
	trial, err := listenOnLoopback()
	if err != nil {
		return nil, err
	}
	p.behind = addressOf(trial)
	return p, trial.Close()
}

// start comes after the last add.
func (r *relay) start() {
	for _, p := range r.ports {
		r.readers.Go(func() { r.carryTo(p) })
		go p.transmit()
	}
}

func (r *relay) carryTo(to *port) {
	buffer := make([]byte, 2048)
	for {
		n, source, err := to.front.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return // it is closed; after any other error, the counts show the loss
		}
		i := slices.IndexFunc(r.ports, func(p *port) bool { return p.behind == source })
		if i < 0 {
			continue
		}
		r.bytes.Add(2 * int64(n+ipAndUDPHeaders))
		if from := r.ports[i]; r.direct.Load() {
			_, _ = from.front.WriteToUDPAddrPort(buffer[:n], to.behind) // QUIC repeats what is lost
		} else {
			from.enqueue(slices.Clone(buffer[:n]), to.behind)
		}
	}
}

func (p *port) enqueue(data []byte, to netip.AddrPort) {
	p.mu.Lock()
	defer p.mu.Unlock()
	sending := time.Duration(float64(8*(len(data)+ipAndUDPHeaders)) / uplinkBitsPerSecond * float64(time.Second))
	sent := time.Now().Add(max(time.Until(p.free), 0) + sending)
	select {
	case p.queue <- packet{data, to, sent.Add(pathDelay)}:
		p.free = sent
	default: // the queue is full
	}
}

func (p *port) transmit() {
	for next := range p.queue {
		time.Sleep(time.Until(next.due))
		_, _ = p.front.WriteToUDPAddrPort(next.data, next.to) // QUIC repeats what is lost
	}
}

func (r *relay) close() {
	for _, p := range r.ports {
		p.front.Close()
	}
	r.readers.Wait()
	for _, p := range r.ports {
		close(p.queue)
	}
}
