package host

import (
	"net"
	"sync/atomic"

	"github.com/peerbed/peerbed/internal/rttprobe"
	"github.com/peerbed/peerbed/node/daemon/internal/throttle"
	"github.com/peerbed/peerbed/node/daemon/internal/transport"
)

// A slowSocket lets a packet go only when the peer's device would have made it.
// QUIC's own work, such as a handshake, is slowed by this alone. Probes pass
// beside it, since they leave out the time that either end takes.
type slowSocket struct {
	*rttprobe.Socket
	throttle *throttle.Throttle
	// packed says that a packet with more than an ACK has been made since the last
	// hold. Each hold costs a wake-up, so a burst shares one and an ACK has none.
	packed atomic.Bool
}

func (s *slowSocket) WriteTo(b []byte, to net.Addr) (int, error) {
	if s.packed.Swap(false) {
		s.throttle.Hold()
	}
	return s.Socket.WriteTo(b, to)
}

// listenQUIC starts the transport on the host's socket.
func (h *Host) listenQUIC(cfg transport.Config) (*transport.Transport, error) {
	if h.cfg.Throttle == nil {
		return transport.Listen(h.socket, cfg)
	}
	socket := &slowSocket{Socket: h.socket, throttle: h.cfg.Throttle}
	cfg.Packed = func() { socket.packed.Store(true) }
	return transport.Listen(socket, cfg)
}
