package addrs

import (
	"slices"
	"testing"

	"github.com/peerbed/peerbed/node"
)

func TestAListIsNeverChanged(t *testing.T) {
	sent := []node.Addr{1, 2, 3}
	for _, c := range []struct{ got, want []node.Addr }{
		{With(sent[:2], 4), []node.Addr{1, 2, 4}},
		{With(sent, 2), []node.Addr{1, 2, 3}},
		{Without(sent, 1), []node.Addr{2, 3}},
		{Without(sent, 4), []node.Addr{1, 2, 3}},
		{sent, []node.Addr{1, 2, 3}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
}
