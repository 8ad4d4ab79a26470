package network

import (
	"net/netip"
	"testing"
)

func TestAPeerHasOneName(t *testing.T) {
	for name, at := range map[string]netip.AddrPort{
		"198.18.0.1":        netip.AddrPortFrom(Default.IP(0), Port),
		"203.0.113.9:65535": netip.MustParseAddrPort("203.0.113.9:65535"),
	} {
		mapped := netip.AddrPortFrom(netip.AddrFrom16(at.Addr().As16()), at.Port())
		if a := PeerAt(at); a.String() != name || Endpoint(a) != at || PeerAt(mapped) != a {
			t.Errorf("%v is peer %v, which listens at %v; want %s", at, a, Endpoint(a), name)
		}
	}
	if a := PeerAt(netip.MustParseAddrPort("[::1]:5")); a != 0 {
		t.Errorf("an IPv6 address is peer %v", a)
	}
}
