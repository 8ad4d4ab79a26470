package authority

import (
	"encoding/pem"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/peerbed/peerbed/internal/network"
)

func blocks(data []byte) (all [][]byte) {
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		all = append(all, pem.EncodeToMemory(block))
	}
	return all
}

func TestFiles(t *testing.T) {
	own := must(must(New()).PEM())
	issued := must(must(Parse(own)).IssuePEM(network.Default.Addr(4)))
	b, other := blocks(issued), blocks(must(must(New()).IssuePEM(network.Default.Addr(4))))
	cert, key, root := b[0], b[1], b[2]
	for _, data := range [][]byte{issued, slices.Concat([]byte("Bag Attributes\n"), root, key, cert, root)} {
		if id, err := ParseIdentity(data); err != nil || id.Addr != network.Default.Addr(4) || !slices.Equal(id.Authority, must(Parse(own)).Certificate()) {
			t.Errorf("read the identity of %s, %v", id.Addr, err)
		}
	}
	for want, data := range map[string][]byte{
		"the authority's certificate is missing or damaged":             issued[:len(issued)-40],
		"the private key is missing or damaged":                         slices.Concat(cert, root),
		"the key is not the certificate's":                              slices.Concat(cert, other[1], root),
		"the certificate is not from the authority beside it":           slices.Concat(cert, key, other[2]),
		"there are certificates of more than one peer or authority":     slices.Concat(issued, other[0]),
		"there is more than one private key":                            slices.Concat(issued, other[1]),
		"the private key is damaged, or is not Ed25519":                 slices.Concat(cert, keyBlock([]byte("x")), root),
		"there is only an authority's certificate, and none for a peer": own,
	} {
		if _, err := ParseIdentity(data); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for want, data := range map[string][]byte{
		"this is a peer's file, not the authority's": issued,
		"the key is not the certificate's":           slices.Concat(root, key),
	} {
		if _, err := Parse(data); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAnExpiredFileNamesTheClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		issued := must(must(New()).IssuePEM(network.Default.Addr(0)))
		time.Sleep(lifetime + 24*time.Hour)
		const want = "a certificate holds from 1999-12-31 to 2009-12-29, and this machine's clock says 2009-12-30"
		if _, err := ParseIdentity(issued); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	})
}
