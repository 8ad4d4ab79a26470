package authority

import (
	"crypto/x509"
	"net/netip"
	"testing"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestACertificateNamesItsHolderAndItsAuthority(t *testing.T) {
	ours, theirs := must(New()), must(New())
	for _, addr := range []node.Addr{network.Default.Addr(0), network.PeerAt(netip.MustParseAddrPort("127.0.0.1:65535"))} {
		der, _, err := ours.Issue(addr)
		if err != nil {
			t.Fatal(err)
		}
		cert := must(x509.ParseCertificate(der))
		if holder, err := Holder(cert); holder != addr {
			t.Errorf("the holder is %s, %v; want %s", holder, err, addr)
		}
		if cert.CheckSignatureFrom(ours.cert) != nil || cert.CheckSignatureFrom(theirs.cert) == nil || cert.IsCA {
			t.Errorf("the certificate of %s is not a leaf of its own authority alone", addr)
		}
	}
	if _, err := Holder(ours.cert); err == nil {
		t.Error("the authority's own certificate names a peer")
	}
}
