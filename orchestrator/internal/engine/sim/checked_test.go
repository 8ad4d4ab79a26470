package sim

import (
	"strings"
	"testing"

	"github.com/peerbed/peerbed/internal/network"
	"github.com/peerbed/peerbed/internal/simnet"
)

func TestOnlyWhatLiesBeyondTheGridIsNamed(t *testing.T) {
	for _, c := range []struct {
		link    network.Link
		core    float64
		largest int
		want    string
	}{
		{network.Link{Up: 512e3, Loss: 0.02}, 512e3, 5_000_100, ""},
		{network.Link{Up: 100e6, Down: 1e9}, 0, 5_000_100, ""},
		{network.Link{}, 0, 10_000, ""},
		{network.Link{}, 0, 8 << 20, "large messages on uplinks of over 100 Mbit/s; a message of 8.39 MB (only up to 5)"},
		{network.Link{Up: 1e6, Down: 128e3, Loss: 0.05}, 0, 0, "a loss of 5% (only up to 2%); a link of 128 kbit/s (only from 512)"},
		{network.Link{Up: 1e6}, 155e3, 0, "a link of 155 kbit/s (only from 512)"},
	} {
		if got := strings.Join(beyondRange([]network.Link{c.link}, []float64{c.core}, simnet.Extremes{Largest: c.largest, Dials: 1000, CrowdedDials: 100}), "; "); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
	if got := beyondRange(nil, nil, simnet.Extremes{Dials: 100, CrowdedDials: 11}); len(got) != 1 {
		t.Errorf("crowded handshakes give %q", got)
	}
}
