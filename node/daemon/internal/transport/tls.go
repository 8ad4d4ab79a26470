package transport

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"

	"github.com/peerbed/peerbed/internal/authority"
	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/node"
)

func newTLS(cfg Config) (*tls.Config, error) {
	root, err := x509.ParseCertificate(cfg.Authority)
	if err != nil {
		return nil, fmt.Errorf("the authority's certificate: %w", err)
	}
	key, err := x509.ParsePKCS8PrivateKey(cfg.Key)
	if err != nil {
		return nil, fmt.Errorf("the peer's key: %w", err)
	}
	roots := x509.NewCertPool()
	roots.AddCert(root)
	return &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{cfg.Certificate}, PrivateKey: key}},
		RootCAs:      roots,
		ClientCAs:    roots,
		ClientAuth:   tls.RequireAndVerifyClientCert,
		NextProtos:   []string{"peerbed/1"},
		MinVersion:   tls.VersionTLS13,
		// The post-quantum default costs more CPU, and a packet more each way.
		CurvePreferences:       []tls.CurveID{tls.X25519},
		SessionTicketsDisabled: true,
		KeyLogWriter:           cfg.KeyLog,
	}, nil
}

// tlsWith admits only the holder of the certificate for one address.
func (t *Transport) tlsWith(remote node.Addr) *tls.Config {
	c := t.tls.Clone()
	c.VerifyConnection = func(state tls.ConnectionState) error {
		holder, err := authority.Holder(state.PeerCertificates[0])
		if err == nil && holder != remote {
			err = fmt.Errorf("the certificate is for %s, not %s", network.Endpoint(holder), network.Endpoint(remote))
		}
		return err
	}
	return c
}

func (t *Transport) serverTLS() *tls.Config {
	return &tls.Config{GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		return t.tlsWith(peerAt(hello.Conn.RemoteAddr())), nil
	}}
}

func peerAt(a net.Addr) node.Addr { return network.PeerAt(a.(*net.UDPAddr).AddrPort()) }
