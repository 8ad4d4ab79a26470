package node

import (
	"encoding/binary"
	"net/netip"
)

// An Addr names a peer: an IPv4 address and, outside the lab, a port. The zero
// Addr names nobody. Addrs may be compared, ordered and hashed.
type Addr uint64

// AddrFrom packs an IPv4 address and port; port 0 stands for the lab's port.
// Any other kind of address gives the zero Addr.
func AddrFrom(ap netip.AddrPort) Addr {
	ip := ap.Addr().Unmap()
	if !ip.Is4() {
		return 0
	}
	b := ip.As4()
	return Addr(ap.Port())<<32 | Addr(binary.BigEndian.Uint32(b[:]))
}

// AddrPort undoes [AddrFrom].
func (a Addr) AddrPort() netip.AddrPort {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], uint32(a))
	return netip.AddrPortFrom(netip.AddrFrom4(b), uint16(a>>32))
}

// String gives the address, with its port unless that is the lab's.
func (a Addr) String() string {
	ap := a.AddrPort()
	if ap.Port() == 0 {
		return ap.Addr().String()
	}
	return ap.String()
}
