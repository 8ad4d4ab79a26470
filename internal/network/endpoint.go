package network

import (
	"net/netip"

	"github.com/peerbed/peerbed/node"
)

// Endpoint is the UDP address at which a peer listens.
func Endpoint(a node.Addr) netip.AddrPort {
	ap := a.AddrPort()
	if ap.Port() == 0 {
		return netip.AddrPortFrom(ap.Addr(), Port)
	}
	return ap
}

// PeerAt undoes [Endpoint]. It always writes [Port] as 0, so that no peer has
// two names.
func PeerAt(ap netip.AddrPort) node.Addr {
	if ap.Port() == Port {
		ap = netip.AddrPortFrom(ap.Addr(), 0)
	}
	return node.AddrFrom(ap)
}
