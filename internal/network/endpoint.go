package network

import (
	"cmp"
	"encoding/binary"
	"net/netip"

	"github.com/peerbed/peerbed/node"
)

// Endpoint is the UDP address at which a peer listens.
func Endpoint(a node.Addr) netip.AddrPort {
	var ip [4]byte
	binary.BigEndian.PutUint32(ip[:], uint32(a))
	return netip.AddrPortFrom(netip.AddrFrom4(ip), cmp.Or(uint16(a>>32), Port))
}

// PeerAt undoes [Endpoint]: it packs the port above the IPv4 address. It always
// writes [Port] as 0, so that no peer has two names. Any other kind of address
// names nobody.
func PeerAt(ap netip.AddrPort) node.Addr {
	ip, port := ap.Addr().Unmap(), ap.Port()
	if !ip.Is4() {
		return 0
	}
	if port == Port {
		port = 0
	}
	b := ip.As4()
	return node.Addr(port)<<32 | node.Addr(binary.BigEndian.Uint32(b[:]))
}
