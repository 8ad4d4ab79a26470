// Package authority issues the certificates by which peers admit each other. A
// certificate names one UDP address, and is good only from that address.
package authority

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

const (
	lifetime = 10 * 365 * 24 * time.Hour
	// skew lets a box whose clock is behind accept a new certificate.
	skew = 24 * time.Hour
)

// An Authority signs peers' certificates. It is safe for concurrent use.
type Authority struct {
	cert *x509.Certificate
	key  ed25519.PrivateKey
}

// New makes an authority with a fresh key. Keys are Ed25519, whose certificates
// are small enough for each side's half of a handshake to fit one packet.
func New() (*Authority, error) {
	public, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "peerbed"},
		NotBefore: time.Now().Add(-skew), NotAfter: time.Now().Add(lifetime),
		KeyUsage: x509.KeyUsageCertSign,
		IsCA:     true, BasicConstraintsValid: true, MaxPathLenZero: true,
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
	if err != nil {
		return nil, err
	}
	cert, err := x509.ParseCertificate(der)
	return &Authority{cert, key}, err
}

// Certificate is the authority's own, in DER.
func (a *Authority) Certificate() []byte { return a.cert.Raw }

// Issue makes a key, and a certificate for it at an address.
func (a *Authority) Issue(addr node.Addr) (certDER, keyPKCS8 []byte, err error) {
	if addr == 0 {
		return nil, nil, errors.New("a certificate needs an IPv4 address")
	}
	public, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, nil, err
	}
	at := network.Endpoint(addr)
	certDER, err = x509.CreateCertificate(rand.Reader, &x509.Certificate{
		Subject:     pkix.Name{CommonName: at.String()},
		IPAddresses: []net.IP{at.Addr().AsSlice()},
		NotBefore:   time.Now().Add(-skew), NotAfter: a.cert.NotAfter,
	}, a.cert, public, a.key)
	if err != nil {
		return nil, nil, err
	}
	keyPKCS8, err = x509.MarshalPKCS8PrivateKey(key)
	return certDER, keyPKCS8, err
}

// Holder is the address for which a certificate was issued.
func Holder(cert *x509.Certificate) (node.Addr, error) {
	at, err := netip.ParseAddrPort(cert.Subject.CommonName)
	if err != nil || !at.Addr().Is4() {
		return 0, fmt.Errorf("the certificate is for %q, which is no peer's address", cert.Subject.CommonName)
	}
	return network.PeerAt(at), nil
}
