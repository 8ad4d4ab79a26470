package authority

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/peerbed/peerbed/node"
)

// An Identity is all that a peer needs to take part.
type Identity struct {
	Addr node.Addr
	// Authority and Certificate are DER; Key is PKCS #8.
	Authority, Certificate, Key []byte
}

func certificateBlock(der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
}

func keyBlock(der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})
}

// PEM gives the authority's certificate and key, for [Parse].
func (a *Authority) PEM() ([]byte, error) {
	key, err := x509.MarshalPKCS8PrivateKey(a.key)
	return slices.Concat(certificateBlock(a.cert.Raw), keyBlock(key)), err
}

// IssuePEM gives a new certificate, its key and the authority's certificate,
// for [ParseIdentity].
func (a *Authority) IssuePEM(addr node.Addr) ([]byte, error) {
	cert, key, err := a.Issue(addr)
	return slices.Concat(certificateBlock(cert), keyBlock(key), certificateBlock(a.cert.Raw)), err
}

// Parse reads what [Authority.PEM] wrote.
func Parse(data []byte) (*Authority, error) {
	b, err := parseBundle(data)
	switch {
	case err != nil:
		return nil, err
	case b.peer != nil:
		return nil, errors.New("this is a peer's file, not the authority's")
	case !b.key.Public().(ed25519.PublicKey).Equal(b.root.PublicKey):
		return nil, errors.New("the key is not the certificate's")
	}
	return &Authority{b.root, b.key}, nil
}

// ParseIdentity reads what [Authority.IssuePEM] wrote, and checks that it is of use today.
func ParseIdentity(data []byte) (Identity, error) {
	b, err := parseBundle(data)
	switch {
	case err != nil:
		return Identity{}, err
	case b.peer == nil:
		return Identity{}, errors.New("there is only an authority's certificate, and none for a peer")
	case !b.key.Public().(ed25519.PublicKey).Equal(b.peer.PublicKey):
		return Identity{}, errors.New("the key is not the certificate's")
	case b.peer.CheckSignatureFrom(b.root) != nil:
		return Identity{}, errors.New("the certificate is not from the authority beside it")
	}
	addr, err := Holder(b.peer)
	return Identity{addr, b.root.Raw, b.peer.Raw, b.keyDER}, err
}

// A bundle is the blocks of a file, which may come in any order.
type bundle struct {
	root, peer *x509.Certificate
	key        ed25519.PrivateKey
	keyDER     []byte
}

func parseBundle(data []byte) (b bundle, err error) {
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		switch block.Type {
		case "CERTIFICATE":
			err = b.addCertificate(block.Bytes)
		case "PRIVATE KEY":
			err = b.addKey(block.Bytes)
		}
		if err != nil {
			return b, err
		}
	}
	switch {
	case b.root == nil:
		err = errors.New("the authority's certificate is missing or damaged")
	case b.key == nil:
		err = errors.New("the private key is missing or damaged")
	}
	return b, err
}

func (b *bundle) addCertificate(der []byte) error {
	cert, err := x509.ParseCertificate(der)
	if err != nil {
		return fmt.Errorf("a certificate is damaged (%w)", err)
	}
	if now := time.Now(); now.Before(cert.NotBefore) || now.After(cert.NotAfter) {
		return fmt.Errorf("a certificate holds from %s to %s, and this machine's clock says %s",
			cert.NotBefore.Format(time.DateOnly), cert.NotAfter.Format(time.DateOnly), now.UTC().Format(time.DateOnly))
	}
	slot := &b.peer
	if cert.IsCA {
		slot = &b.root
	}
	if *slot != nil && !cert.Equal(*slot) {
		return errors.New("there are certificates of more than one peer or authority")
	}
	*slot = cert
	return nil
}

func (b *bundle) addKey(der []byte) error {
	parsed, _ := x509.ParsePKCS8PrivateKey(der)
	key, ok := parsed.(ed25519.PrivateKey)
	switch {
	case !ok:
		return errors.New("the private key is damaged, or is not Ed25519")
	case b.key != nil && !key.Equal(b.key):
		return errors.New("there is more than one private key")
	}
	b.key, b.keyDER = key, der
	return nil
}
